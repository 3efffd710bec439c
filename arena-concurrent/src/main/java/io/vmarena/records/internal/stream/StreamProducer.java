package io.vmarena.records.internal.stream;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.os.OsException;
import io.vmarena.records.Producer;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Payloads;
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

    private final ChunkSupply supply;
    private final @Nullable Checksum checksum;
    private final int overhead;
    private final MemorySegment.Scope scope;
    private final long base;

    /** Whether a header alone publishes a record, with no checksum and no hook. */
    private final boolean plain;

    private MemorySegment memory;
    private Lease lease;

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
        overhead = (int) supply.overhead;
        checksum = supply.newChecksum();
        memory = supply.view(0);
        scope = memory.scope();
        base = memory.address();
        lease = taken != null ? taken : supply.lease();
        plain = checksum == null && !lease.inFile;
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
            if (!tryEnter(lease, size, lease.position + Frame.recordLength(size, overhead), lease.claimLimit)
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
            synchronized (supply.bell) {
                supply.bell.errors++;
            }
            throw fault;
        }
    }

    private boolean tryEnter(Lease held, long size, long next, long limit) {
        // One branch for a size that is negative or huge, and for an open claim.
        return ((size & -Frame.MAX_PAYLOAD) | held.claimedHeader) == 0
                && next <= limit
                && scope.isAlive()
                && enter(held);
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
            synchronized (supply.bell) {
                supply.bell.errors++;
            }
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
        if (checksum != null) {
            checksum.write(memory, frame, header);
        }
        if (!scope.isAlive() || next > memory.byteSize()) {
            refuseToPublish();
        }
        held.publish(base + frame, header, next - frame);
        held.position = next;
        held.claimedHeader = Frame.EMPTY;
        boolean alerted = true;
        try {
            alerted = leave(held);
            Reference.reachabilityFence(this);
        } catch (StackOverflowError noCall) {
            held.progress = held.origin + next;
            synchronized (supply.bell) {
                supply.bell.errors++;
            }
        }
        if (alerted && supply.shutDown) {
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
            if (enter(held)) {
                supply.shrink(held);
                leave(held);
            }
        } catch (VirtualMachineError fault) {
            held.progress = held.origin + held.position;
            synchronized (supply.bell) {
                supply.bell.errors++;
            }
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
        write(type, payload, 0, payload.byteSize(), true, null);
    }

    @Override
    public void append(int type, MemorySegment source, long offset, long size) {
        if (!tryWriteShort(type, source, offset, size)) {
            write(type, source, offset, size, true, null);
        }
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload) {
        return write(type, payload, 0, payload.byteSize(), false, null);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment source, long offset, long size) {
        return tryWriteShort(type, source, offset, size) || write(type, source, offset, size, false, null);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException {
        return tryAppend(type, payload, 0, payload.byteSize(), timeout);
    }

    @Override
    public boolean tryAppend(int type, MemorySegment source, long offset, long size, Duration timeout)
            throws InterruptedException {
        Wait.checkMayStart(timeout);
        boolean written = write(type, source, offset, size, false, timeout);
        if (!written) {
            Wait.checkInterrupt();
        }
        return written;
    }

    /**
     * {@link #write} for a short record with room at hand. No call returns into it, so its values stay in registers. The
     * rare call after it lets the source escape, which is why appends of a whole segment, often a slice, do without.
     */
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    private boolean tryWriteShort(int type, MemorySegment source, long offset, long size) {
        Lease held = lease;
        long frame = held.position;
        long next = frame + Frame.recordLength(size, Frame.HEADER_SIZE);
        if (checksum != null
                || !allShort
                || !Payloads.isShort(source, size)
                || held.claimedHeader != Frame.EMPTY
                || next > held.copyLimit
                || !scope.isAlive()) {
            return false;
        }
        long address = base + frame;
        boolean entered = false;
        boolean alerted = true;
        try {
            if (!enter(held)) {
                return false;
            }
            entered = true;
            Payloads.copyShort(source, offset, address, size);
            held.publish(address, Frame.recordHeader(type, size), next - frame);
            held.position = next;
            alerted = leave(held);
            Reference.reachabilityFence(this);
        } catch (RuntimeException | Error failure) {
            if (entered) {
                held.soiledEnd = next;
                held.copyLimit = 0;
                held.claimLimit = 0;
            }
            held.progress = held.origin + held.position;
            if (failure instanceof Error) {
                synchronized (supply.bell) {
                    supply.bell.errors++;
                }
            } else {
                leaveAfterFailure(held);
            }
            if (held.position != next) {
                throw failure;
            }
        }
        if (alerted && supply.shutDown) {
            checkInTime(held);
        }
        return true;
    }

    /** Kept below the size of bytecode up to which the compiler inlines a hot method. */
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    private boolean write(
            int type, MemorySegment source, long offset, long size, boolean required, @Nullable Duration timeout) {
        // Loaded once, so that even threads that wrongly share this producer write only where there is memory.
        Lease held = lease;
        long frame = held.position;
        long next = frame + Frame.recordLength(size, overhead);
        boolean entered = false;
        boolean published = false;
        boolean alerted = true;
        try {
            if (!tryEnter(held, size, next, held.copyLimit)) {
                frame = enterToCopy(offset, size, source.byteSize(), required, timeout);
                if (frame == NONE) {
                    return false;
                }
                held = lease;
                next = frame + Frame.recordLength(size, overhead);
            }
            entered = true;
            copy(source, offset, base + frame, size);
            storeHeader(held, frame, Frame.recordHeader(type, size));
            held.position = next;
            published = true;
            alerted = leave(held);
            Reference.reachabilityFence(this);
        } catch (RuntimeException | Error failure) {
            held = lease;
            if (entered) {
                held.soiledEnd = next;
                held.copyLimit = 0;
                held.claimLimit = 0;
            }
            if (held.claimedHeader == Frame.EMPTY) {
                held.progress = held.origin + held.position;
            }
            if (failure instanceof Error) {
                Bell bell = supply.bell;
                synchronized (bell) {
                    bell.errors++;
                }
            } else if (held.claimedHeader == Frame.EMPTY) {
                leaveAfterFailure(held);
            }
            if (!published) {
                throw failure;
            }
        }
        if (alerted && supply.shutDown) {
            checkInTime(held);
        }
        return true;
    }

    /** Only a writer that is busy may touch what its lease has in a file, and only while that is open. */
    private void leaveAfterFailure(Lease held) {
        if (scope.isAlive()) {
            held.enter();
            leave(held);
        }
    }

    private void checkInTime(Lease held) {
        if (!supply.isInTime(held)) {
            supply.checkWritable();
        }
    }

    /** Returns where the frame goes, or {@link #NONE}. It is not given the source, which would then escape. */
    private long enterToCopy(long offset, long size, long sourceSize, boolean required, @Nullable Duration timeout) {
        Objects.checkFromIndexSize(offset, size, sourceSize);
        if (!makeRoom(size, false, required, timeout)) {
            return NONE;
        }
        supply.range.checkOpen(); // finding room may have taken long
        long frame = lease.position;
        if (size > lease.copyLimit - frame - overhead) {
            throw usedByTwoThreads();
        }
        return frame;
    }

    private void copy(MemorySegment source, long offset, long address, long size) {
        if (allShort) {
            if (Payloads.copyIfShort(source, offset, address, size)) {
                return;
            }
            allShort = false;
        }
        Payloads.copy(source, offset, address, size);
    }

    private void storeHeader(Lease held, long frame, long header) {
        if (plain) {
            Payloads.setHeader(base + frame, header);
        } else {
            storeHeaderInFile(held, frame, header);
        }
    }

    private void storeHeaderInFile(Lease held, long frame, long header) {
        if (checksum != null) {
            checksum.write(memory, frame, header);
        }
        held.publish(base + frame, header, Frame.recordLength(Frame.payloadSize(header), overhead));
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
        held.copyLimit = FrameRoom.usableEnd(supply, held, length);
        held.claimLimit = Math.min(held.wipedEnd, held.copyLimit);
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
