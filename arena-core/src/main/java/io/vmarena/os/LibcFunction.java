package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;

/** A function of the C library that returns -1 and sets {@code errno} when it fails. */
@SuppressWarnings("restricted")
record LibcFunction(String name, Downcall downcall) {
    static final SymbolLookup SYSTEM_LIBC = Linker.nativeLinker().defaultLookup();

    private static final int EINTR = 4;

    /** Binds a function whose parameters are all integers; pointers are passed as {@code JAVA_LONG}. */
    static LibcFunction bind(String name, FunctionDescriptor signature, Linker.Option... options) {
        return bind(SYSTEM_LIBC, name, signature, options);
    }

    static LibcFunction bind(SymbolLookup libc, String name, FunctionDescriptor signature, Linker.Option... options) {
        return new LibcFunction(name, new Downcall(libc.findOrThrow(name), signature, "errno", options));
    }

    /** Calls the function, again if a signal interrupts it, and throws {@link OsException} if it fails. */
    long call(long... arguments) {
        while (true) {
            Downcall.Result result = downcall.invoke(arguments);
            if (result.value() != -1) {
                return result.value();
            }
            int errno = result.error();
            if (errno != EINTR) {
                throw new OsException(name, errno, describe(errno) + " (errno " + errno + ")");
            }
        }
    }

    private static String describe(int errno) {
        long text = ErrorText.STRERROR.call(errno);
        return MemorySegment.ofAddress(text).reinterpret(Integer.MAX_VALUE).getString(0);
    }

    private static final class ErrorText {
        static final LibcFunction STRERROR = bind("strerror", FunctionDescriptor.of(JAVA_LONG, JAVA_INT));
    }
}
