package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;

/** A C allocator, called in the cheapest way: constant handles, no thread transition, and addresses as longs. */
@SuppressWarnings("restricted")
public final class Malloc {
    /** The system property that names the library to use instead of the C library. */
    public static final String LIBRARY = "bench.malloc";

    static final MemorySegment ALL_MEMORY = MemorySegment.NULL.reinterpret(Long.MAX_VALUE);

    private static final SymbolLookup SYMBOLS = System.getProperty(LIBRARY) == null
            ? Linker.nativeLinker().defaultLookup()
            : SymbolLookup.libraryLookup(System.getProperty(LIBRARY), Arena.global());
    private static final MethodHandle MALLOC = bind("malloc", FunctionDescriptor.of(JAVA_LONG, JAVA_LONG));
    private static final MethodHandle FREE = bind("free", FunctionDescriptor.ofVoid(JAVA_LONG));

    private Malloc() {}

    private static MethodHandle bind(String name, FunctionDescriptor signature) {
        return Linker.nativeLinker()
                .downcallHandle(SYMBOLS.findOrThrow(name), signature, Linker.Option.critical(false));
    }

    static long malloc(long size) {
        try {
            return (long) MALLOC.invokeExact(size);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }

    static void free(long address) {
        try {
            FREE.invokeExact(address);
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
