package io.vmarena.internal.block;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.invoke.MethodType.methodType;

import io.vmarena.internal.Failures;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Detached;
import io.vmarena.os.jvm.Headroom;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;

/**
 * The C library's heap, which packs small blocks together: a mapping for each of 100,000 threads would pass the
 * kernel's limit. Threads can outlive the library's class loader, so what they still hold is freed when that goes.
 */
@SuppressWarnings("restricted")
final class ScratchHeap {
    private final MethodHandle calloc = bind("calloc", FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
    private final MethodHandle free = bind("free", FunctionDescriptor.ofVoid(JAVA_LONG));

    /** Each block's address, and whether a scope is open on its arena. The segments of one never closed stay usable. */
    private final Map<Long, AtomicBoolean> allocated = new ConcurrentHashMap<>();

    /** Is lost with the class loader. */
    @SuppressWarnings("UnusedVariable")
    private final Object freesIdleBlocks;

    private ScratchHeap() throws ReflectiveOperationException {
        MethodHandles.Lookup jdk = MethodHandles.publicLookup();
        MethodHandle isInUse = jdk.findVirtual(AtomicBoolean.class, "get", methodType(boolean.class));
        MethodHandle freeAnyway = MethodHandles.dropArguments(free, 1, AtomicBoolean.class);
        MethodHandle freeIfIdle = MethodHandles.guardWithTest(
                MethodHandles.dropArguments(isInUse, 0, long.class),
                MethodHandles.empty(freeAnyway.type()),
                freeAnyway);
        MethodHandle forEach = jdk.findVirtual(Map.class, "forEach", methodType(void.class, BiConsumer.class));
        freesIdleBlocks = Detached.runWhenLost(MethodHandles.insertArguments(
                forEach, 0, allocated, MethodHandleProxies.asInterfaceInstance(BiConsumer.class, freeIfIdle)));
        free(allocate(1, new AtomicBoolean())); // the first calls link, which needs the room that there is now
    }

    static ScratchHeap create() {
        Headroom.ensureForLinking();
        VirtualMemory.system(); // fails with the flag to set or the platform's name
        try {
            return new ScratchHeap();
        } catch (ReflectiveOperationException impossible) {
            throw new LinkageError(impossible.getMessage(), impossible);
        }
    }

    /** Returns the address of zeroed memory, or 0 if there is none. */
    long allocate(long size, AtomicBoolean inUse) {
        long address;
        try {
            address = (long) calloc.invokeExact(1L, size);
        } catch (Throwable unexpected) {
            throw Failures.unchecked(unexpected);
        }
        try {
            if (address != 0) {
                allocated.put(address, inUse);
            }
            return address;
        } catch (Error error) {
            free(address);
            throw error;
        }
    }

    void free(long address) {
        allocated.remove(address); // first, as another thread may get the address at once
        try {
            free.invokeExact(address);
        } catch (Throwable unexpected) {
            throw Failures.unchecked(unexpected);
        }
    }

    private static MethodHandle bind(String name, FunctionDescriptor signature) {
        Linker linker = Linker.nativeLinker();
        MemorySegment function = linker.defaultLookup()
                .find(name)
                .orElseThrow(() -> new UnsupportedOperationException("This system's C library has no " + name));
        return linker.downcallHandle(function, signature);
    }
}
