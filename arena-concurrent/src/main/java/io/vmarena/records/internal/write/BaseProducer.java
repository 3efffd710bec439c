package io.vmarena.records.internal.write;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.os.OsException;
import io.vmarena.records.Producer;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.wait.Wait;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What all producers share: a record is {@link #enter}, a copy or a claim, and {@link #publish}, and a final
 * subclass has those steps for its kind of store. All that is rare is here, behind a call.
 *
 * <p>After an {@link Error} any call may fail, so the handlers here first put things right with plain stores.
 */
public abstract class BaseProducer implements Producer {
    private static final VarHandle CLOSED = Handles.field(MethodHandles.lookup(), "closed", boolean.class);

    /** Has no room, so a closed producer needs no check of its own on the fast path. */
    private static final Lease NO_LEASE = new Lease();

    protected final ChunkSupply supply;
    protected final MemorySegment all;

    /** The address of offset 0. */
    protected final long base;

    private final int overhead;
    private MemorySegment memory;
    private Lease lease = NO_LEASE;

    /** Swapped, because a lease that was released twice would serve two producers. Carries no other data. */
    private volatile boolean closed;

    protected BaseProducer(ChunkSupply supply) {
        supply.range.checkOpen();
        this.supply = supply;
        overhead = (int) supply.overhead;
        all = supply.allAddresses;
        memory = supply.view(0);
        base = memory.address();
    }

    /** Comes last in the making of a producer, as a lease would be lost if that ran out of heap. */
    public final void takeLease() {
        lease = supply.lease();
    }

    /** Begins a record at the lease's position, and tells whether no alert is in its way. It must leave in either case. */
    protected abstract boolean enter(Lease held, long frame);

    /** Copies a payload, and then does as {@link #publish}. Each store has this to itself, so that the compiler does too. */
    protected abstract boolean append(Lease held, long frame, int type, MemorySegment source, long offset, long size);

    /**
     * Publishes a frame whose payload is in place, and then does as {@link #leave}. Even if this throws, it was published
     * exactly if the lease has {@linkplain Lease#position moved}, which then has no open claim.
     */
    protected abstract boolean publish(Lease held, long frame, long header, long size);

    /** Ends a record, whether or not it was published, and tells whether an alert needs an answer. */
    protected abstract boolean leave(Lease held, long next);

    /** Tells whether something may have happened during a claim that forbids its publishing. */
    protected abstract boolean isAlerted(Lease held);

    /** Like {@link #enter}, for the slow path, where only a recall is in the way. */
    protected boolean enterUnlessRecalled(Lease held) {
        return enter(held, held.position) || !held.isRecalled();
    }

    /** Throws if the record just stored does not count, as a shutdown or a close came first. */
    protected void checkInTime(Lease held) {
        if (supply.shutDown && !supply.isInTime(held)) {
            supply.checkWritable();
        }
    }

    @Override
    public final void append(int type, byte[] payload) {
        write(type, payload, true, null);
    }

    @Override
    public final boolean tryAppend(int type, byte[] payload) {
        return write(type, payload, false, null);
    }

    @Override
    public final boolean tryAppend(int type, byte[] payload, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        return write(type, payload, false, timeout) || Wait.refuse();
    }

    @Override
    public final void append(int type, MemorySegment payload) {
        write(type, payload, 0, payload.byteSize(), true, null);
    }

    @Override
    public final boolean tryAppend(int type, MemorySegment payload) {
        return write(type, payload, 0, payload.byteSize(), false, null);
    }

    @Override
    public final boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        return tryAppend(type, payload, 0, payload.byteSize(), timeout);
    }

    @Override
    public final void append(int type, MemorySegment source, long offset, long size) {
        write(type, source, offset, size, true, null);
    }

    @Override
    public final boolean tryAppend(int type, MemorySegment source, long offset, long size) {
        return write(type, source, offset, size, false, null);
    }

    @Override
    public final boolean tryAppend(int type, MemorySegment source, long offset, long size, Duration timeout)
            throws InterruptedException {
        Wait.checkMayStart(timeout);
        return write(type, source, offset, size, false, timeout) || Wait.refuse();
    }

    /** The twin of the next method. Compiled with both kinds of copy, one method would be too large to inline. */
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    private boolean write(int type, byte[] payload, boolean required, @Nullable Duration timeout) {
        long size = payload.length;
        // Loaded once, so that even threads that wrongly share this producer write only where there is memory.
        Lease held = lease;
        long frame = held.position;
        boolean entered = false;
        boolean alerted = true;
        try {
            if (!tryEnter(held, frame, size, held.copyLimit)) {
                Lease roomy = makeRoom(size, false, required, timeout);
                if (roomy == null) {
                    return false;
                }
                held = roomy;
                frame = checkedFrame(held, size);
            }
            entered = true;
            Addresses.copyPayload(all, payload, base + frame);
            alerted = publish(held, frame, Frame.recordHeader(type, size), size) && answerAlerts(held);
            Reference.reachabilityFence(this);
        } catch (RuntimeException | Error failure) {
            held = lease;
            held.soiledEnd = entered ? frame + overhead + size : held.soiledEnd;
            held.copyLimit = 0;
            held.claimLimit = 0;
            held.progress = held.claimedHeader == Frame.EMPTY ? held.origin + held.position : held.progress;
            if (failure instanceof Error) {
                supply.bell.errorPending = true;
            } else {
                leaveAfterFailure(held);
            }
            if (!entered || held.position == frame) {
                throw failure;
            }
        }
        if (alerted && (supply.shutDown || supply.closing)) {
            checkInTime(held);
        }
        return true;
    }

    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    private boolean write(
            int type, MemorySegment source, long offset, long size, boolean required, @Nullable Duration timeout) {
        Lease held = lease;
        long frame = held.position;
        boolean entered = false;
        boolean alerted = true;
        try {
            if (!tryEnter(held, frame, size, held.copyLimit)) {
                Objects.checkFromIndexSize(offset, size, source.byteSize());
                Lease roomy = makeRoom(size, false, required, timeout);
                if (roomy == null) {
                    return false;
                }
                held = roomy;
                frame = checkedFrame(held, size);
            }
            entered = true;
            alerted = append(held, frame, type, source, offset, size) && answerAlerts(held);
            Reference.reachabilityFence(this);
        } catch (RuntimeException | Error failure) {
            held = lease;
            held.soiledEnd = entered ? frame + overhead + size : held.soiledEnd;
            held.copyLimit = 0;
            held.claimLimit = 0;
            held.progress = held.claimedHeader == Frame.EMPTY ? held.origin + held.position : held.progress;
            if (failure instanceof Error) {
                supply.bell.errorPending = true;
            } else {
                leaveAfterFailure(held);
            }
            if (!entered || held.position == frame) {
                throw failure;
            }
        }
        if (alerted && (supply.shutDown || supply.closing)) {
            checkInTime(held);
        }
        return true;
    }

    private boolean tryEnter(Lease held, long frame, long size, long limit) {
        long bytes = size | held.claimedHeader; // too many if a claim is open
        if (Long.compareUnsigned(bytes, Frame.MAX_PAYLOAD) >= 0 || bytes >= limit - frame) {
            return false;
        }
        if (enter(held, frame)) {
            return true;
        }
        backOut(held);
        return false;
    }

    /** Leaves the lease with nothing new in it. No error gets out. */
    private void backOut(Lease held) {
        try {
            if (leave(held, held.position)) {
                answerAlerts(held);
            }
        } catch (VirtualMachineError fault) {
            held.progress = held.origin + held.position;
            supply.bell.errorPending = true;
        }
    }

    /** Always returns true, so that a caller's fast path has one branch for the alert and what follows from it. */
    private boolean answerAlerts(Lease held) {
        held.ringIfAsked(supply.bell);
        if (held.isRecalled()) {
            supply.afterRecall(held);
        }
        return true;
    }

    /** Only a writer that is busy may touch what its lease has in a file. */
    private void leaveAfterFailure(Lease held) {
        if (held.claimedHeader == Frame.EMPTY && !closed && supply.range.isOpen()) {
            enter(held, held.position);
            backOut(held);
        }
    }

    @Override
    public final MemorySegment claim(int type, long size) {
        MemorySegment payload = open(type, size, true, null);
        if (payload == null) {
            throw new AssertionError("A claim that is required throws");
        }
        return payload;
    }

    @Override
    public final @Nullable MemorySegment tryClaim(int type, long size) {
        return open(type, size, false, null);
    }

    @Override
    public final @Nullable MemorySegment tryClaim(int type, long size, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        MemorySegment payload = open(type, size, false, timeout);
        if (payload == null) {
            Wait.checkInterrupt();
        }
        return payload;
    }

    private @Nullable MemorySegment open(int type, long size, boolean required, @Nullable Duration timeout) {
        try {
            Lease held = lease;
            if (!tryEnter(held, held.position, size, held.claimLimit)) {
                held = makeRoom(size, true, required, timeout);
                if (held == null) {
                    return null;
                }
            }
            return beginClaim(held, type, size);
        } catch (Error fault) {
            if (lease.claimedHeader == Frame.EMPTY) {
                lease.progress = lease.origin + lease.position;
            }
            supply.bell.errorPending = true;
            throw fault;
        }
    }

    private MemorySegment beginClaim(Lease held, int type, long size) {
        MemorySegment payload = Segments.exact(memory).asSlice(held.position + Frame.HEADER_SIZE, size);
        held.claimedHeader = Frame.recordHeader(type, size);
        return payload;
    }

    /** The first half of a claim, for a log. If the second does not follow, the lease counts as busy until the next record. */
    public final boolean findRoomForClaim(long size) {
        Lease held = lease;
        return tryEnter(held, held.position, size, held.claimLimit) || makeRoom(size, true, false, null) != null;
    }

    public final MemorySegment claimFoundRoom(int type, long size) {
        return beginClaim(lease, type, size);
    }

    @Override
    public final void publish() {
        Lease held = lease;
        publishClaim(held, openClaim(held));
    }

    @Override
    public final void publish(long size) {
        Lease held = lease;
        long header = openClaim(held);
        long claimed = Frame.payloadSize(header);
        Frame.checkShortened(size, claimed);
        if (size < claimed) {
            Fill.zero(memory, held.position + Frame.HEADER_SIZE + size, claimed - size);
            held.givenUp = claimed - size;
        }
        publishClaim(held, Frame.recordHeader(Frame.type(header), size));
    }

    /** Returns the header of the open claim, if it may still be published. */
    private long openClaim(Lease held) {
        long header = held.claimedHeader;
        if (header == Frame.EMPTY || isAlerted(held)) {
            checkMayPublish(header);
        }
        return header;
    }

    private void checkMayPublish(long header) {
        checkIsClaim(header);
        supply.range.checkOpen();
        if (supply.isShutDown()) {
            abort();
            supply.checkWritable();
        }
    }

    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    private void publishClaim(Lease held, long header) {
        long frame = held.position;
        long size = Frame.payloadSize(header);
        if (size + overhead > held.end - frame) {
            throw usedByTwoThreads();
        }
        boolean alerted = true;
        try {
            alerted = publish(held, frame, header, size) && answerAlerts(held);
            Reference.reachabilityFence(this);
        } catch (VirtualMachineError fault) {
            if (held.position == frame) {
                throw fault;
            }
            held.progress = held.origin + held.position;
            supply.bell.errorPending = true;
        }
        if (alerted && (supply.shutDown || supply.closing)) {
            checkInTime(held);
        }
    }

    private static IllegalStateException usedByTwoThreads() {
        return new IllegalStateException("A producer is for one thread at a time, and another is using this one");
    }

    @Override
    public final void abort() {
        Lease held = lease;
        checkIsClaim(held.claimedHeader);
        if (!supply.canShrink(held)) {
            Fill.zero(memory, held.position + Frame.HEADER_SIZE, claimedLength(held) - Frame.HEADER_SIZE);
            dropClaim(held);
            return;
        }
        dropSoiledClaim(held);
        try {
            supply.range.checkOpen();
            if (enterUnlessRecalled(held)) {
                supply.shrink(held);
            }
            backOut(held);
        } catch (VirtualMachineError fault) {
            held.progress = held.origin + held.position;
            supply.bell.errorPending = true;
        }
    }

    /** Leaves the wipe to whoever next writes under this lease. */
    private void dropSoiledClaim(Lease held) {
        held.claimLimit = 0;
        held.copyLimit = 0;
        held.soiledEnd = held.position + claimedLength(held);
        dropClaim(held);
    }

    private long claimedLength(Lease held) {
        return Frame.recordLength(Frame.payloadSize(held.claimedHeader), overhead);
    }

    private void dropClaim(Lease held) {
        backOut(held);
        held.claimedHeader = Frame.EMPTY;
    }

    private static long checkedFrame(Lease held, long size) {
        long frame = held.position;
        if (size >= held.copyLimit - frame) {
            throw usedByTwoThreads();
        }
        return frame;
    }

    /** Returns the lease, entered, or null with it left. An interrupt ends a wait, and stays set. */
    private @Nullable Lease makeRoom(long size, boolean forClaim, boolean required, @Nullable Duration timeout) {
        checkOpen();
        if (lease.claimedHeader != Frame.EMPTY) {
            throw new IllegalStateException("A claim is open; publish or abort it first");
        }
        Frame.checkPayloadSize(size);
        Lease held = attempt(size, forClaim, required);
        if (held != null || timeout == null) {
            return held;
        }
        return supply.retryWithin(timeout, Frame.recordLength(size, overhead), () -> attempt(size, forClaim, false));
    }

    private @Nullable Lease attempt(long size, boolean forClaim, boolean required) {
        long length = Frame.recordLength(size, overhead);
        try {
            Lease held = enterWithRoom(length, forClaim);
            if (held == null && supply.recallRoom(Chunk.sizeFor(length))) {
                held = enterWithRoom(length, forClaim);
            }
            if (held == null && required) {
                throw supply.full(size);
            }
            return held;
        } catch (OsException refusal) {
            if (required) {
                throw supply.refused(size, refusal);
            }
            return null;
        }
    }

    private @Nullable Lease enterWithRoom(long length, boolean forClaim) {
        Lease held = lease;
        checkOpen(); // after the load, as another thread may close this producer
        supply.checkWritable();
        if (!enterUnlessRecalled(held)) {
            backOut(held);
            supply.checkWritable();
            held = supply.renew(held);
            lease = held;
            enterUnlessRecalled(held); // nobody can know of it yet
        }
        boolean hasRoom = false;
        try {
            hasRoom = prepare(held, length, forClaim);
            return hasRoom ? held : null;
        } finally {
            if (!hasRoom) {
                backOut(held);
            }
        }
    }

    private boolean prepare(Lease held, long length, boolean forClaim) {
        held.copyLimit = 0;
        held.claimLimit = 0;
        if (!FramePlacer.find(supply, held, length, forClaim)) {
            return false;
        }
        memory = supply.view(held.end);
        if (supply.closing) {
            held.warnOfClose();
            supply.range.checkOpen(); // finding room may have taken long
        }
        long end = FramePlacer.usableEnd(supply, held, length);
        held.copyLimit = end - overhead + 1;
        held.claimLimit = Math.min(held.wipedEnd, end) - overhead + 1;
        return true;
    }

    @Override
    public final void close() {
        if ((boolean) CLOSED.getAndSet(this, true)) {
            return;
        }
        Lease held = lease;
        try {
            held.claimLimit = 0;
            held.copyLimit = 0;
            if (held.claimedHeader != Frame.EMPTY) {
                dropSoiledClaim(held);
            }
            supply.release(held);
            lease = NO_LEASE;
        } catch (Error fault) {
            closed = false;
            throw fault;
        }
    }

    private void checkOpen() {
        if (closed) {
            throw new IllegalStateException("The producer is closed");
        }
        supply.range.checkOpen();
    }

    private void checkIsClaim(long header) {
        if (header == Frame.EMPTY) {
            checkOpen();
            throw new IllegalStateException("No claim is open");
        }
    }

    @Override
    public final String toString() {
        return supply.usage().describe("Producer");
    }
}
