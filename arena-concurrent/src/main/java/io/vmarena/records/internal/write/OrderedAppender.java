package io.vmarena.records.internal.write;

import io.vmarena.internal.Failures;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.wait.Wait;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The writing end of a queue's total order: an append takes its place by a CAS, copies, and then stores its header. */
public abstract class OrderedAppender {
    protected final MemorySegment all;

    /** The address of offset 0. */
    protected final long base;

    private final BoundedSupply supply;

    protected OrderedAppender(BoundedSupply supply) {
        this.supply = supply;
        all = supply.allAddresses;
        base = supply.range.accessible().address();
    }

    /** Takes the next place by a CAS if the current chunk has room, and otherwise returns {@link Chunk#NONE}. */
    protected abstract long tryReserve(long length);

    /**
     * Takes the next place, in a new chunk if need be, or returns {@link Chunk#NONE}.
     *
     * @throws OsException if the system refuses the memory
     */
    protected abstract long reserve(long length);

    /** Tells, after the CAS, whether intake may have ended. So either that is seen, or the reader's last look sees the frame. */
    protected abstract boolean mayHaveEnded();

    /** Follows a frame that was published or given up. */
    protected abstract void wakeReader();

    /**
     * Returns false if there is no room, or throws if the record is {@code required}.
     *
     * @param source as for {@link Addresses#copyEitherPayload}
     */
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    public final boolean append(int type, Object source, long offset, long size, boolean required) {
        Frame.checkPayloadSize(size);
        long length = Frame.recordLength(size, Frame.HEADER_SIZE);
        long frame = tryReserve(length);
        if (frame == Chunk.NONE) {
            frame = reserveOrRefuse(length, size, required);
            if (frame == Chunk.NONE) {
                return false;
            }
        }
        Throwable refusal = null;
        boolean settled = false;
        try {
            try {
                if (mayHaveEnded()) {
                    supply.checkWritable();
                }
                Addresses.copyEitherPayload(all, source, offset, size, base + frame);
                Addresses.setRelease(all, base + frame, Frame.recordHeader(type, size));
            } catch (RuntimeException | OutOfMemoryError refused) { // the note below would need heap
                refusal = refused;
                supply.giveUpFrame(frame, length);
            }
            settled = true;
            wakeReader();
            Reference.reachabilityFence(this);
        } catch (Error fault) {
            if (!settled) {
                @Nullable Object[] note = {supply, new long[] {frame, length}, null};
                synchronized (supply.leftovers) {
                    try {
                        note[2] = supply.leftovers.newest;
                    } catch (StackOverflowError onEntering) {
                        note[2] = supply.leftovers.newest; // the interpreter checks the stack once it has the monitor
                    }
                    supply.leftovers.newest = note;
                }
            }
            supply.bell.errorPending = true;
            if (!settled) {
                throw fault;
            }
        }
        if (refusal != null) {
            throw Failures.unchecked(refusal);
        }
        return true;
    }

    private long reserveOrRefuse(long length, long size, boolean required) {
        try {
            supply.checkWritable();
            supply.leftovers.settle();
            long frame = reserve(length);
            if (frame == Chunk.NONE && required) {
                throw supply.full(size);
            }
            return frame;
        } catch (OsException refusal) {
            if (required) {
                throw supply.refused(size, refusal);
            }
            return Chunk.NONE;
        } catch (Error fault) {
            supply.bell.errorPending = true;
            throw fault;
        }
    }

    public final boolean append(int type, Object source, long offset, long size, Duration timeout)
            throws InterruptedException {
        Wait.checkMayStart(timeout);
        if (append(type, source, offset, size, false)) {
            return true;
        }
        Supplier<@Nullable Boolean> attempt = () -> append(type, source, offset, size, false) ? Boolean.TRUE : null;
        return supply.retryWithin(timeout, Frame.recordLength(size, Frame.HEADER_SIZE), attempt) != null
                || Wait.refuse();
    }
}
