package io.vmarena.records.internal.stream;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.os.OsException;
import io.vmarena.records.Producer;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The producer of logs and queues. It enters its {@link Lease} for each record and leaves it after, with no fence.
 *
 * <p>After an {@link Error} any call may fail, so the handlers here first put things right with plain stores.
 */
public final class StreamProducer implements Producer {
    private static final VarHandle CLOSED = Handles.field(MethodHandles.lookup(), "closed", boolean.class);

    private static final long NONE = -1;

    /** Has no room, so a closed producer needs no check of its own on the fast path. */
    private static final Lease NO_LEASE = new Lease();

    // Where an attempt to enter has left the writer. An enum's constants would make write too long to inline.
    private static final int OUTSIDE = 0;
    private static final int UNGUARDED = 1;
    private static final int GUARDED = 2;

    /** How far a write goes for its room. */
    enum Need {
        /**
         * No further than the lease's limit. Inlined with this, a write has no call that returns into it, so its values
         * stay in registers. The rare write after it lets the source escape, which is why appends of a whole segment,
         * often a slice, do without.
         */
        AT_HAND,
        TRY,
        REQUIRED
    }

    private final ChunkSupply supply;
    private final @Nullable Checksum checksum;
    private final int overhead;
    private final MemorySegment.Scope scope;
    private final MemorySegment all;
    private final long base;

    private MemorySegment memory;
    private Lease lease;

    /** Only in a log's file. */
    private final @Nullable UnwatchedWriter unwatched;

    /** Swapped, because a lease that was released twice would serve two producers. Carries no other data. */
    private volatile boolean closed;

    /** Whether every copy so far was short. Compiled with both kinds of copy, an append is too large to inline. */
    private boolean allShort = true;

    public StreamProducer(ChunkSupply supply) {
        this(supply, null);
    }

    /** Takes a lease from the supply, unless the caller has one that it wants to watch. */
    public StreamProducer(ChunkSupply supply, @Nullable Lease taken) {
        supply.range.checkOpen();
        this.supply = supply;
        all = supply.allAddresses;
        overhead = (int) supply.overhead;
        checksum = supply.newChecksum();
        memory = supply.view(0);
        scope = memory.scope();
        base = memory.address();
        // Made first, as a lease would be lost if this ran out of heap.
        UnwatchedWriter writer = checksum == null ? null : new UnwatchedWriter(supply, checksum, base);
        lease = taken != null ? taken : supply.lease();
        unwatched = lease.inFile ? null : writer;
    }

    @Override
    public MemorySegment claim(int type, long size) {
        MemorySegment payload = open(type, size, true, null);
        if (payload == null) {
            throw new AssertionError("A claim that is required throws");
        }
        return payload;
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size) {
        return open(type, size, false, null);
    }

    @Override
    public @Nullable MemorySegment tryClaim(int type, long size, Duration timeout) throws InterruptedException {
        Wait.checkMayStart(timeout);
        MemorySegment payload = open(type, size, false, timeout);
        if (payload == null) {
            Wait.checkInterrupt();
        }
        return payload;
    }

    private @Nullable MemorySegment open(int type, long size, boolean required, @Nullable Duration timeout) {
        try {
            if (tryEnter(lease, lease.position, size | lease.claimedHeader, lease.claimLimit) == OUTSIDE
                    && !makeRoom(size, true, required, timeout)) {
                return null;
            }
            MemorySegment payload = Segments.exact(memory).asSlice(lease.position + Frame.HEADER_SIZE, size);
            lease.claimedHeader = Frame.recordHeader(type, size);
            return payload;
        } catch (Error fault) {
            if (lease.claimedHeader == Frame.EMPTY) {
                lease.progress = lease.origin + lease.position;
            }
            supply.bell.errorPending = true;
            throw fault;
        }
    }

    /** Callers add the header of an open claim to the size, which makes that too large. */
    private int tryEnter(Lease held, long frame, long size, long limit) {
        if (Long.compareUnsigned(size, Frame.MAX_PAYLOAD) >= 0 || size >= limit - frame) {
            return OUTSIDE;
        }
        return held.enterUnguarded(frame) ? UNGUARDED : enterGuarded(held);
    }

    private int enterGuarded(Lease held) {
        if (!scope.isAlive()) {
            held.leaveUnguarded(held.position); // what it has in a file may be unmapped
        } else if (held.passGuard()) {
            return GUARDED;
        } else {
            leave(held);
        }
        return OUTSIDE;
    }

    private boolean enter(Lease held) {
        if (held.enter()) {
            return true;
        }
        leave(held);
        return false;
    }

    /** Leaves the lease, and tells whether it was alerted. What is published stays so, hence no error gets out. */
    private boolean leave(Lease held) {
        try {
            if (!held.leave()) {
                return false;
            }
            answerAlerts(held);
        } catch (VirtualMachineError fault) {
            held.progress = held.origin + held.position;
            supply.bell.errorPending = true;
        }
        return true;
    }

    private void answerAlerts(Lease held) {
        held.ringIfAsked(supply.bell);
        if (held.isRecalled()) {
            supply.afterRecall(held);
        }
    }

    @Override
    public void publish() {
        publishFrame(openClaim());
    }

    @Override
    public void publish(long size) {
        long header = openClaim();
        long claimed = Frame.payloadSize(header);
        if (size < 0 || size > claimed) {
            throw new IllegalArgumentException(
                    "A claim of " + claimed + " bytes cannot be published as " + size + "; it stays open");
        }
        if (size < claimed) {
            Fill.zero(memory, lease.position + Frame.HEADER_SIZE + size, claimed - size);
            lease.givenUp = claimed - size;
        }
        publishFrame(Frame.recordHeader(Frame.type(header), size));
    }

    /** Returns the header of the open claim, if it may still be published. */
    private long openClaim() {
        long header = lease.claimedHeader;
        if (header == Frame.EMPTY || lease.isRecalled()) {
            checkMayPublish();
        }
        return header;
    }

    private void checkMayPublish() {
        checkClaimIsOpen();
        if (supply.shutDown) {
            abort();
            supply.checkWritable();
        }
    }

    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    private void publishFrame(long header) {
        Lease held = lease;
        long frame = held.position;
        long next = frame + Frame.recordLength(Frame.payloadSize(header), overhead);
        if (!scope.isAlive() || next > memory.byteSize()) {
            refuseToPublish();
        }
        if (checksum != null) {
            checksum.write(all, memory, base, frame, header, Frame.payloadSize(header));
        }
        held.publish(all, base + frame, header, next - frame);
        held.position = next;
        held.claimedHeader = Frame.EMPTY;
        boolean alerted = true;
        try {
            alerted = leave(held) || unwatched != null;
            Reference.reachabilityFence(this);
        } catch (StackOverflowError noCall) {
            held.progress = held.origin + next;
            supply.bell.errorPending = true;
        }
        if (alerted && (supply.shutDown || supply.closing)) {
            checkInTime(held);
        }
    }

    private void refuseToPublish() {
        supply.range.checkOpen();
        throw usedByTwoThreads();
    }

    private static IllegalStateException usedByTwoThreads() {
        return new IllegalStateException("A producer is for one thread at a time, and another is using this one");
    }

    @Override
    public void abort() {
        checkClaimIsOpen();
        Lease held = lease;
        if (!supply.canShrink(held)) {
            Fill.zero(memory, held.position + Frame.HEADER_SIZE, claimedLength() - Frame.HEADER_SIZE);
            dropClaim(held);
            return;
        }
        dropSoiledClaim(held);
        try {
            supply.range.checkOpen(); // leaving may have taken long
            if (enter(held)) {
                supply.shrink(held);
                leave(held);
            }
        } catch (VirtualMachineError fault) {
            held.progress = held.origin + held.position;
            supply.bell.errorPending = true;
        }
    }

    /** Leaves the wipe to whoever next writes under this lease. */
    private void dropSoiledClaim(Lease held) {
        held.claimLimit = 0;
        held.copyLimit = 0;
        held.soiledEnd = held.position + claimedLength();
        dropClaim(held);
    }

    private long claimedLength() {
        return Frame.recordLength(Frame.payloadSize(lease.claimedHeader), overhead);
    }

    private void dropClaim(Lease held) {
        leave(held);
        held.claimedHeader = Frame.EMPTY;
    }

    @Override
    public void append(int type, MemorySegment payload) {
        long size = payload.byteSize();
        if (!writeUnwatched(type, payload, 0, size)) {
            write(type, payload, 0, size, Need.REQUIRED, null);
        } else if (supply.closing) {
            checkInTime(lease);
        }
    }

    @Override
    public void append(int type, MemorySegment source, long offset, long size) {
        if (!writeUnwatched(type, source, offset, size)) {
            if (!write(type, source, offset, size, Need.AT_HAND, null)) {
                write(type, source, offset, size, Need.REQUIRED, null);
            }
        } else if (supply.closing) {
            checkInTime(lease);
        }
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload) {
        long size = payload.byteSize();
        if (!writeUnwatched(type, payload, 0, size)) {
            return write(type, payload, 0, size, Need.TRY, null);
        } else if (supply.closing) {
            checkInTime(lease);
        }
        return true;
    }

    @Override
    public boolean tryAppend(int type, MemorySegment source, long offset, long size) {
        if (!writeUnwatched(type, source, offset, size)) {
            return write(type, source, offset, size, Need.AT_HAND, null)
                    || write(type, source, offset, size, Need.TRY, null);
        } else if (supply.closing) {
            checkInTime(lease);
        }
        return true;
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        return tryAppend(type, payload, 0, payload.byteSize(), timeout);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment source, long offset, long size, Duration timeout)
            throws InterruptedException {
        Wait.checkMayStart(timeout);
        boolean written = write(type, source, offset, size, Need.TRY, timeout);
        if (!written) {
            Wait.checkInterrupt();
        }
        return written;
    }

    @Override
    public void append(int type, byte[] payload) {
        append(type, MemorySegment.ofArray(payload));
    }

    @Override
    public boolean tryAppend(int type, byte[] payload) {
        return tryAppend(type, MemorySegment.ofArray(payload));
    }

    @Override
    public boolean tryAppend(int type, byte[] payload, Duration timeout) throws InterruptedException {
        return tryAppend(type, MemorySegment.ofArray(payload), timeout);
    }

    private boolean writeUnwatched(int type, MemorySegment source, long offset, long size) {
        UnwatchedWriter writer = unwatched;
        return writer != null && writer.tryWrite(lease, type, source, offset, size);
    }

    /** Kept below the size of bytecode up to which the compiler inlines a hot method. */
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    private boolean write(
            int type, MemorySegment source, long offset, long size, Need need, @Nullable Duration timeout) {
        // Loaded once, so that even threads that wrongly share this producer write only where there is memory.
        Lease held = lease;
        long frame = held.position;
        boolean entered = false;
        boolean alerted = true;
        try {
            // Coming from a load, it is not hoisted out of the caller's retry loop and onto the stack.
            long bytes = size | held.claimedHeader;
            int entry = tryEnter(held, frame, bytes, held.copyLimit);
            if (entry == OUTSIDE) {
                if (need == Need.AT_HAND) {
                    return false;
                }
                frame = enterToCopy(offset, size, source.byteSize(), need, timeout);
                if (frame == NONE) {
                    return false;
                }
                held = lease;
                entry = GUARDED;
                bytes = size;
            }
            entered = true;
            copy(source, offset, base + frame, bytes);
            alerted = entry == UNGUARDED ? finish(held, frame, type, bytes) : finishGuarded(held, frame, type, bytes);
            Reference.reachabilityFence(this);
        } catch (RuntimeException | Error failure) {
            held = lease;
            if (entered) {
                held.soiledEnd = frame + overhead + size;
                held.copyLimit = 0;
                held.claimLimit = 0;
            }
            if (held.claimedHeader == Frame.EMPTY) {
                held.progress = held.origin + held.position;
            }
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

    /** Publishes a frame, leaves the lease, and tells whether it was alerted. The position moves if it was published. */
    private boolean finish(Lease held, long frame, int type, long size) {
        long next = frame + Frame.recordLength(size, Frame.HEADER_SIZE);
        Addresses.setRelease(all, base + frame, Frame.recordHeader(type, size));
        held.position = next;
        if (!held.leaveUnguarded(next)) {
            return false;
        }
        answerAlerts(held);
        return true;
    }

    private boolean finishGuarded(Lease held, long frame, int type, long size) {
        long header = Frame.recordHeader(type, size);
        long length = Frame.recordLength(size, overhead);
        if (checksum != null) {
            checksum.write(all, memory, base, frame, header, size);
        }
        held.publish(all, base + frame, header, length);
        held.position = frame + length;
        return leave(held) || unwatched != null; // no alert tells that one of a close
    }

    /** Only a writer that is busy may touch what its lease has in a file, and only while that is open. */
    private void leaveAfterFailure(Lease held) {
        if (held.claimedHeader == Frame.EMPTY && scope.isAlive()) {
            held.enter();
            leave(held);
        }
    }

    private void checkInTime(Lease held) {
        if (unwatched != null) {
            supply.range.checkOpen(); // a close puts empty pages in the file's place
        } else if (supply.shutDown && !supply.isInTime(held)) {
            supply.checkWritable();
        }
    }

    /** Returns where the frame goes, or {@link #NONE}. It is not given the source, which would then escape. */
    private long enterToCopy(long offset, long size, long sourceSize, Need need, @Nullable Duration timeout) {
        Objects.checkFromIndexSize(offset, size, sourceSize);
        if (!makeRoom(size, false, need == Need.REQUIRED, timeout)) {
            return NONE;
        }
        supply.range.checkOpen(); // finding room may have taken long
        long frame = lease.position;
        if (size >= lease.copyLimit - frame) {
            throw usedByTwoThreads();
        }
        return frame;
    }

    private void copy(MemorySegment source, long offset, long address, long size) {
        if (allShort) {
            if (Addresses.copyIfShort(all, source, offset, address, size)) {
                return;
            }
            allShort = false;
        }
        Addresses.copy(all, source, offset, address, size);
    }

    /** Returns true with the lease entered, or false with it left. An interrupt ends a wait, and stays set. */
    private boolean makeRoom(long size, boolean forClaim, boolean required, @Nullable Duration timeout) {
        checkOpen();
        if (lease.claimedHeader != Frame.EMPTY) {
            throw new IllegalStateException("A claim is open; publish or abort it first");
        }
        Frame.checkPayloadSize(size);
        if (attempt(size, forClaim, required)) {
            return true;
        }
        long least = Chunk.sizeFor(Frame.recordLength(size, overhead));
        if (timeout == null || !supply.mayYetFit(least)) {
            return false;
        }
        Wait wait = supply.awaitRoom(least, timeout);
        try {
            wait.begin();
            while (!attempt(size, forClaim, false)) {
                if (!supply.mayYetFit(least) || !wait.pause()) {
                    return false;
                }
            }
            return true;
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            return false;
        } finally {
            wait.over = true;
            wait.end();
        }
    }

    private boolean attempt(long size, boolean forClaim, boolean required) {
        long length = Frame.recordLength(size, overhead);
        try {
            boolean entered = enterWithRoom(length, forClaim)
                    || (supply.recallRoom(Chunk.sizeFor(length)) && enterWithRoom(length, forClaim));
            if (!entered && required) {
                throw supply.full(size);
            }
            return entered;
        } catch (OsException refusal) {
            if (required) {
                throw supply.refused(size, refusal);
            }
            return false;
        }
    }

    private boolean enterWithRoom(long length, boolean forClaim) {
        supply.checkWritable();
        if (!enter(lease)) {
            supply.checkWritable();
            lease = supply.renew(lease);
            lease.enter(); // nobody can know of it yet
        }
        boolean hasRoom = false;
        try {
            hasRoom = prepare(lease, length, forClaim);
            return hasRoom;
        } finally {
            if (!hasRoom) {
                leave(lease);
            }
        }
    }

    private boolean prepare(Lease held, long length, boolean forClaim) {
        held.copyLimit = 0;
        held.claimLimit = 0;
        if (!FrameRoom.find(supply, held, length, forClaim)) {
            return false;
        }
        memory = supply.view(held.end);
        if (checksum != null || supply.closing) {
            held.guard();
        }
        long end = FrameRoom.usableEnd(supply, held, length);
        held.copyLimit = end - overhead + 1;
        held.claimLimit = Math.min(held.wipedEnd, end) - overhead + 1;
        return true;
    }

    @Override
    public void close() {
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

    private void checkClaimIsOpen() {
        if (lease.claimedHeader == Frame.EMPTY) {
            checkOpen();
            throw new IllegalStateException("No claim is open");
        }
    }

    @Override
    public String toString() {
        return supply.usage().describe("Producer");
    }
}
