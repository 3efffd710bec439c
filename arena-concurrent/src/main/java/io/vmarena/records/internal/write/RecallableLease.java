package io.vmarena.records.internal.write;

import io.vmarena.concurrent.internal.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A lease that a {@link LeaseList} can take back.
 *
 * @param <L> its own class
 */
public abstract class RecallableLease<L extends RecallableLease<L>> extends Lease {
    private static final VarHandle LISTED = Handles.field(MethodHandles.lookup(), "listed", boolean.class);

    /**
     * Swapped, because threads that wrongly share a producer would otherwise tie the list in a loop. It carries no data:
     * the store that clears it after an error pairs only with the next attempt's load and CAS.
     */
    volatile boolean listed;

    /** The next in the list. The CAS that lists this one, or a recall's store, pairs with a walk. */
    public volatile @Nullable L older;

    /** Whether a barrier is due or done for this lease. Guarded by the list's lock. */
    boolean alerted;

    /** Stored by a recall after its barrier, with the time before it; pairs with the loads of waiting writers. */
    public volatile boolean recallIsKnown;

    public long recalledAt;

    /**
     * Set once all that it held is given back. The store pairs with the writer's load after a recall, and with those of
     * walks of the list.
     */
    public volatile boolean settled;

    final boolean markListed() {
        return !listed && LISTED.compareAndSet(this, false, true);
    }

    public final boolean isBusy() {
        return (progress & BUSY) != 0;
    }
}
