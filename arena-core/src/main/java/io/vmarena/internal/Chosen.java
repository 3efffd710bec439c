package io.vmarena.internal;

import io.vmarena.ArenaOptions;
import java.lang.invoke.MethodHandles;

/** Tells an option that was set from one that was not, for those whose default depends on what is being made. */
public final class Chosen {
    public static final int NAME = 1;
    public static final int CAPACITY = 2;

    private Chosen() {}

    public static String nameOr(String fallback, ArenaOptions options) {
        return isSet(NAME, options) ? options.name() : fallback;
    }

    public static long capacityOr(long fallback, ArenaOptions options) {
        return isSet(CAPACITY, options) ? options.capacity() : fallback;
    }

    /** Through a handle, as a method that the other library could call would be API. */
    private static boolean isSet(int option, ArenaOptions options) {
        try {
            int chosen = (int) MethodHandles.privateLookupIn(ArenaOptions.class, MethodHandles.lookup())
                    .findVarHandle(ArenaOptions.class, "chosen", int.class)
                    .get(options);
            return (chosen & option) != 0;
        } catch (ReflectiveOperationException impossible) {
            throw new LinkageError(impossible.getMessage(), impossible);
        }
    }
}
