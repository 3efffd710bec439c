package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.OsException;
import io.vmarena.os.jvm.Downcall;
import io.vmarena.os.jvm.Headroom;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import org.jspecify.annotations.Nullable;

/**
 * A function of the C library that returns -1 and sets {@code errno} when it fails. One that the library lacks fails
 * when it is called, as one that the kernel lacks does.
 */
@SuppressWarnings("restricted")
public final class LibcFunction {
    /** Linux's number. */
    static final int ENOSYS = 38;

    static final long INTERRUPTED = -1;

    private static final int EINTR = 4;

    /** Bound on first use. Its fields are final, so a race only binds twice. */
    private static @Nullable LibcFunction strerror;

    private final String name;
    private final @Nullable Downcall downcall;

    private LibcFunction(String name, @Nullable Downcall downcall) {
        this.name = name;
        this.downcall = downcall;
    }

    public static SymbolLookup systemLibc() {
        return Linker.nativeLinker().defaultLookup();
    }

    /** Binds a function whose parameters are all integers; pointers are passed as {@code JAVA_LONG}. */
    static LibcFunction bind(String name, FunctionDescriptor signature, Linker.Option... options) {
        return bind(systemLibc(), name, signature, options);
    }

    public static LibcFunction bind(
            SymbolLookup libc, String name, FunctionDescriptor signature, Linker.Option... options) {
        MemorySegment function = libc.find(name).orElse(null);
        return new LibcFunction(name, function == null ? null : new Downcall(function, signature, "errno", options));
    }

    /** Returns the bare function, for a caller that handles its errors in another way. */
    Downcall downcall() {
        if (downcall == null) {
            throw new OsException(name, ENOSYS, "this system's C library does not have it");
        }
        return downcall;
    }

    /** Calls the function, again if a signal interrupts it, and throws {@link OsException} if it fails. */
    public long call(long... arguments) {
        while (true) {
            long value = callUnlessInterrupted(arguments);
            if (value != INTERRUPTED) {
                return value;
            }
        }
    }

    /** Like {@link #call}, but returns {@link #INTERRUPTED} after a signal. */
    long callUnlessInterrupted(long... arguments) {
        Downcall.Result result = downcall().invoke(arguments);
        int errno = result.error();
        if (result.value() == -1 && errno != EINTR) {
            throw new OsException(name, errno, describe(errno) + " (errno " + errno + ")");
        }
        return result.value();
    }

    private static String describe(int errno) {
        LibcFunction function = strerror;
        if (function == null) {
            Headroom.ensureForLinking();
            function = bind("strerror", FunctionDescriptor.of(JAVA_LONG, JAVA_INT));
            strerror = function;
        }
        return MemorySegment.ofAddress(function.call(errno))
                .reinterpret(Integer.MAX_VALUE)
                .getString(0);
    }
}
