package io.vmarena.internal.block;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.internal.Failures;
import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.invoke.MethodHandle;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes one thread's scratch blocks from the C library, which packs small ones together: a mapping for each of 100,000
 * threads would pass the kernel's limit. It refers to no thread, so it can free them all when theirs has gone.
 */
@SuppressWarnings("restricted")
public final class MallocBlocks implements BlockSource {
    private static final Refusal FULL = Refusal.because("calloc failed; free memory, or raise ulimit -v and ulimit -d");
    private static final MethodHandle CALLOC = bind("calloc", FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG));
    private static final MethodHandle FREE = bind("free", FunctionDescriptor.ofVoid(JAVA_LONG));

    /** Guarded by this, which passes it from the owning thread to the cleaner. */
    private final List<Block> held = new ArrayList<>(1);

    @Override
    public long alignment() {
        return Requests.DEFAULT_ALIGNMENT;
    }

    @Override
    public synchronized @Nullable Block acquire(long needed, long preferred) {
        long address;
        try {
            address = (long) CALLOC.invokeExact(1L, preferred);
        } catch (Throwable unexpected) {
            throw Failures.unchecked(unexpected);
        }
        if (address == 0) {
            return null;
        }
        Block block = new Block(address, preferred, 0);
        held.add(block);
        return block;
    }

    @Override
    public void free(Block block, Lifetime lifetime) {
        free(block);
    }

    private synchronized void free(Block block) {
        held.remove(block);
        try {
            FREE.invokeExact(block.address);
        } catch (Throwable unexpected) {
            throw Failures.unchecked(unexpected);
        }
    }

    @Override
    public Refusal full() {
        return FULL;
    }

    synchronized void freeAll() {
        while (!held.isEmpty()) {
            free(held.getLast());
        }
    }

    private static MethodHandle bind(String name, FunctionDescriptor signature) {
        Linker linker = Linker.nativeLinker();
        return linker.downcallHandle(linker.defaultLookup().findOrThrow(name), signature);
    }
}
