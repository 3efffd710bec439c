package io.vmarena;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.function.IntBinaryOperator;

/** The C functions that tests call. */
final class Libc {
    private static final Linker LINKER = Linker.nativeLinker();
    private static final MethodHandle MEMSET = bind("memset", FunctionDescriptor.ofVoid(ADDRESS, JAVA_INT, JAVA_LONG));
    private static final MethodHandle LLDIV =
            bind("lldiv", FunctionDescriptor.of(MemoryLayout.structLayout(JAVA_LONG, JAVA_LONG), JAVA_LONG, JAVA_LONG));
    private static final MethodHandle QSORT =
            bind("qsort", FunctionDescriptor.ofVoid(ADDRESS, JAVA_LONG, JAVA_LONG, ADDRESS));

    private Libc() {}

    static void memset(MemorySegment start, int value, long size) throws Throwable {
        MEMSET.invokeExact(start, value, size);
    }

    /** Returns the quotient and the remainder, as a struct by value. */
    static MemorySegment lldiv(SegmentAllocator result, long dividend, long divisor) throws Throwable {
        return (MemorySegment) LLDIV.invokeExact(result, dividend, divisor);
    }

    /** Sorts ints, with an upcall stub that lives as long as {@code stubArena}. */
    static void qsort(MemorySegment ints, IntBinaryOperator order, Arena stubArena) throws Throwable {
        MethodType type =
                MethodType.methodType(int.class, IntBinaryOperator.class, MemorySegment.class, MemorySegment.class);
        MethodHandle compare =
                MethodHandles.lookup().findStatic(Libc.class, "compare", type).bindTo(order);
        MemoryLayout pointer = ADDRESS.withTargetLayout(JAVA_INT);
        MemorySegment stub = LINKER.upcallStub(compare, FunctionDescriptor.of(JAVA_INT, pointer, pointer), stubArena);
        QSORT.invokeExact(ints, ints.byteSize() / Integer.BYTES, (long) Integer.BYTES, stub);
    }

    static int compare(IntBinaryOperator order, MemorySegment left, MemorySegment right) {
        return order.applyAsInt(left.get(JAVA_INT, 0), right.get(JAVA_INT, 0));
    }

    private static MethodHandle bind(String name, FunctionDescriptor signature) {
        return LINKER.downcallHandle(LINKER.defaultLookup().findOrThrow(name), signature);
    }
}
