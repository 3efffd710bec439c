package io.vmarena.concurrent.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/** Finds the handles of fields. */
public final class Handles {
    private Handles() {}

    /** Returns the handle of a field of the class that made the lookup. */
    public static VarHandle field(MethodHandles.Lookup lookup, String name, Class<?> type) {
        return field(lookup, lookup.lookupClass(), name, type);
    }

    public static VarHandle field(MethodHandles.Lookup lookup, Class<?> owner, String name, Class<?> type) {
        try {
            return lookup.findVarHandle(owner, name, type);
        } catch (ReflectiveOperationException impossible) {
            throw new LinkageError(name, impossible);
        }
    }

    /** Runs class initializers now. One that first ran on a full stack or heap would fail for good. */
    public static void initialize(MethodHandles.Lookup lookup, Class<?>... types) {
        try {
            for (Class<?> type : types) {
                lookup.ensureInitialized(type);
            }
        } catch (IllegalAccessException impossible) {
            throw new LinkageError(impossible.getMessage(), impossible);
        }
    }
}
