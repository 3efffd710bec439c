package io.vmarena.internal.block;

import java.lang.invoke.VarHandle;
import java.lang.ref.Cleaner;
import java.lang.ref.WeakReference;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Frees a scratch arena's memory once its thread cannot touch it. Java has no hook for the end of a thread, so a cleaner
 * watches the thread-local holder. Nothing here may refer strongly to the thread or the arena.
 */
public final class ScratchDisposal {
    private static final Cleaner CLEANER = Cleaner.create();

    /**
     * A platform thread may leave megabytes behind and almost no garbage, so its memory cannot wait for a collection.
     * The set's monitor guards it and {@link #sweepAt}.
     */
    private static final Set<ScratchDisposal> OF_PLATFORM_THREADS = new HashSet<>();

    /** Twice what the last sweep left, which makes sweeping cost a constant for each thread. */
    private static int sweepAt;

    public final MallocBlocks memory = new MallocBlocks();
    private final WeakReference<Thread> owner;

    /** Plain: the write before the holder's reachability fence pairs with the cleaner's taking of the action. */
    private boolean inUse;

    private ScratchDisposal(Thread owner) {
        this.owner = new WeakReference<>(owner);
    }

    public static ScratchDisposal register(Thread owner, Object holder) {
        ScratchDisposal disposal = new ScratchDisposal(owner);
        CLEANER.register(holder, disposal::afterHolderIsLost);
        if (!owner.isVirtual()) {
            synchronized (OF_PLATFORM_THREADS) {
                sweepIfDue();
                OF_PLATFORM_THREADS.add(disposal);
            }
        }
        return disposal;
    }

    public void markInUse() {
        inUse = true;
    }

    public void markIdle() {
        // The scope's last stores must land before the cleaner can see that it may free them.
        VarHandle.releaseFence();
        inUse = false;
    }

    private static void sweepIfDue() {
        if (OF_PLATFORM_THREADS.size() >= sweepAt) {
            for (ScratchDisposal disposal : List.copyOf(OF_PLATFORM_THREADS)) {
                Thread thread = disposal.owner.get();
                if (thread == null || !thread.isAlive()) {
                    disposal.dispose();
                }
            }
            sweepAt = 2 * OF_PLATFORM_THREADS.size();
        }
    }

    private void afterHolderIsLost() {
        Thread thread = owner.get();
        if (inUse && thread != null && thread.isAlive()) {
            // Some pools wipe their threads' locals between tasks. The open scope's segments keep the thread
            // reachable, so that is the next safe moment.
            CLEANER.register(thread, this::dispose);
        } else {
            dispose();
        }
    }

    private void dispose() {
        memory.freeAll();
        synchronized (OF_PLATFORM_THREADS) {
            OF_PLATFORM_THREADS.remove(this);
        }
    }
}
