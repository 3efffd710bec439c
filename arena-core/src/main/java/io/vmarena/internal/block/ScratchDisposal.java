package io.vmarena.internal.block;

import io.vmarena.os.jvm.Detached;
import io.vmarena.os.jvm.Reaper;
import java.lang.foreign.MemorySegment;
import java.lang.ref.WeakReference;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps each scratch arena alive for its thread, and frees its memory once the thread cannot touch it.
 *
 * <p>A thread-local that held the arena itself would keep the library's class loader alive for as long as the thread.
 * So the strong reference is here. The thread holds a weak one, and a token whose loss tells that the thread has ended
 * or dropped its locals, for which Java has no other hook.
 */
public final class ScratchDisposal {
    private final ScratchHeap heap = ScratchHeap.create();

    /** Held here, as the tokens reach it only weakly. */
    private final Consumer<MemorySegment> listener = this::afterLossOf;

    private final Consumer<MemorySegment> weakListener = Detached.weakly(listener);

    // This object's monitor guards all below, and the entries.
    private final Map<Long, Entry> ofVirtualThreads = new HashMap<>();

    /** These may leave megabytes behind and almost no garbage, so their memory cannot wait for a collection. */
    private final Map<Long, Entry> ofPlatformThreads = new HashMap<>();

    private long lastId;

    /** Twice what the last sweep left, which makes sweeping cost a constant for each thread. */
    private int sweepAt;

    private static final class Entry {
        final WeakReference<Thread> owner = new WeakReference<>(Thread.currentThread());
        final MallocBlocks memory;

        @SuppressWarnings("UnusedVariable")
        @Nullable
        Object kept;

        Entry(MallocBlocks memory, Object kept) {
            this.memory = memory;
            this.kept = kept;
        }

        boolean ownerHasEnded() {
            Thread thread = owner.get();
            return thread == null || !thread.isAlive();
        }
    }

    public MallocBlocks newMemory() {
        return new MallocBlocks(heap);
    }

    /** Keeps an object reachable, and memory allocated, until the calling thread loses the token that this returns. */
    public synchronized Object keepForThread(Object kept, MallocBlocks memory) {
        boolean isVirtual = Thread.currentThread().isVirtual();
        if (!isVirtual && ofPlatformThreads.size() >= sweepAt) {
            sweep();
        }
        Object token = Detached.token(++lastId, weakListener);
        (isVirtual ? ofVirtualThreads : ofPlatformThreads).put(lastId, new Entry(memory, kept));
        return token;
    }

    private void sweep() {
        for (Map.Entry<Long, Entry> held : List.copyOf(ofPlatformThreads.entrySet())) {
            if (held.getValue().ownerHasEnded()) {
                dispose(held.getKey());
            }
        }
        sweepAt = 2 * ofPlatformThreads.size();
    }

    private synchronized void afterLossOf(MemorySegment token) {
        long id = token.address();
        Entry entry = find(id);
        if (entry == null) {
            return;
        }
        Thread thread = entry.owner.get();
        entry.kept = null;
        if (entry.memory.inUse.get() && thread != null && thread.isAlive()) {
            // Some pools wipe their threads' locals between tasks. The open scope's segments keep the thread
            // reachable, so that is the next safe moment.
            Reaper.get().whenUnreachable(thread, () -> dispose(id));
        } else {
            dispose(id);
        }
    }

    private synchronized void dispose(long id) {
        Entry entry = find(id);
        if (entry != null) {
            entry.memory.freeAll();
            ofVirtualThreads.remove(id);
            ofPlatformThreads.remove(id);
        }
    }

    private @Nullable Entry find(long id) {
        return ofVirtualThreads.getOrDefault(id, ofPlatformThreads.get(id));
    }
}
