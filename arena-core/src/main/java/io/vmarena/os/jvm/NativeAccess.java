package io.vmarena.os.jvm;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** The restricted segment operations, kept in this module so that it alone needs native access. */
@SuppressWarnings("restricted")
public final class NativeAccess {
    private NativeAccess() {}

    /** Returns a segment over raw memory that is accessible for as long as {@code lifetime} is open. */
    public static MemorySegment segment(long address, long size, Arena lifetime) {
        return MemorySegment.ofAddress(address).reinterpret(size, lifetime, null);
    }

    /** Returns a segment over the whole address space that is accessible for as long as a scope is alive. */
    public static MemorySegment allAddresses(MemorySegment.Scope scope) {
        return segment(0, Long.MAX_VALUE, new ScopeOnly(scope));
    }

    /** The JDK takes a scope only from an arena. */
    private record ScopeOnly(MemorySegment.Scope scope) implements Arena {
        @Override
        public MemorySegment allocate(long size, long alignment) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void close() {
            throw new UnsupportedOperationException();
        }
    }

    /** Fails with the flag to set, rather than later inside a class initializer, if native access is denied. */
    public static void require() {
        try {
            MemorySegment.NULL.reinterpret(0);
        } catch (IllegalCallerException denied) {
            Module module = NativeAccess.class.getModule();
            String target = module.isNamed() ? module.getName() : "ALL-UNNAMED";
            throw new IllegalCallerException("vmarena needs the JVM flag --enable-native-access=" + target, denied);
        }
    }
}
