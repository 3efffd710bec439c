package io.vmarena.records.internal.write;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.concurrent.internal.Handles;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.concurrent.internal.Span;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.internal.Usage;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.wait.Bell;
import io.vmarena.records.internal.wait.Wait;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.nio.file.FileSystemException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Where a stream's chunks come from: a log or a queue. */
public abstract class ChunkSupply {
    /** One CAS per thousands of small records; a {@link Span} must be able to hold it. */
    public static final long LARGEST_FULL_SIZE = 64 << 10;

    static {
        Handles.initialize(
                MethodHandles.lookup(),
                Lease.class,
                BaseProducer.class,
                Words.class,
                Addresses.class,
                Frame.class,
                Fill.class,
                Segments.class,
                LockSupport.class,
                TimeUnit.class);
    }

    /** In a small log or queue, an idle producer pins at most this share of the capacity. */
    private static final long CHUNKS_PER_CAPACITY = 64;

    public final SharedRange range;

    /** For {@link Addresses}. */
    public final MemorySegment allAddresses;

    public final Bell<Lease> bell = new Bell<>();
    public final Leftovers leftovers;

    /** The size to which chunks grow. Only a record that needs more gets a larger one. */
    public final long fullChunkSize;

    /** The bytes that a record takes besides its payload and padding. */
    public final long overhead;

    public final boolean checksummed;

    /** Changes before a log's reset touches memory, and again after; pairs with a reader's load after each header. */
    public final AtomicLong epoch = new AtomicLong();

    /** Stored before the leases are recalled; pairs with a writer's load after an alert, or after an atomic update. */
    public volatile boolean shutDown;

    /**
     * Stored before the leases are warned, and stays even if the close is refused. Pairs with a writer's load after its
     * lease has become known, so one of the two warns it.
     */
    public volatile boolean closing;

    /** Why what is written here would reach no reader, or null. It carries no other data. */
    protected volatile @Nullable String deadEnd;

    /** Tests lower {@code largestChunk} to change chunks often. */
    public ChunkSupply(SharedRange range, boolean checksummed, long largestChunk, Leftovers leftovers) {
        this.leftovers = leftovers;
        this.range = range;
        allAddresses = Addresses.within(range.accessible());

        this.checksummed = checksummed;
        overhead = checksummed ? Frame.HEADER_SIZE + Checksum.SIZE : Frame.HEADER_SIZE;
        fullChunkSize =
                Math.clamp(Long.highestOneBit(range.capacity() / CHUNKS_PER_CAPACITY), Chunk.FIRST_SIZE, largestChunk);
    }

    public final BaseProducer newProducer() {
        BaseProducer producer = unleasedProducer();
        producer.takeLease();
        return producer;
    }

    protected abstract BaseProducer unleasedProducer();

    /** Lets readers pass an ordered frame that will never be written. It may be repeated. */
    public abstract void giveUpFrame(long frame, long length);

    /** Wakes a reader that no {@link Bell#errorPending} reaches. */
    protected void afterLeftover() {}

    /** Frees what a writer had taken for a new chunk. */
    protected void giveUpChunk(long tag) {
        throw new AssertionError("Only the chunks of a queue file have tags");
    }

    /** Returns the lease for a new producer. It takes up a closed one's stream if it can, so that their records keep their order. */
    protected abstract Lease lease();

    /** Takes back the lease of a producer that closes. If this throws, it may be repeated. */
    protected abstract void release(Lease lease);

    /**
     * Moves a busy lease on to a chunk of {@code least} to about {@code preferred} bytes.
     *
     * @return false if there is no room; the lease may then have no chunk
     * @throws OsException if the system refuses the memory
     */
    protected abstract boolean nextChunk(Lease lease, long least, long preferred);

    /** Returns the lease that follows a recalled one. */
    protected abstract Lease renew(Lease recalled);

    /** Takes room back from idle writers after a refusal, and tells whether another attempt is worth making. */
    protected boolean recallRoom(long least) {
        return false;
    }

    /** Learns that a recalled lease is no longer busy. */
    protected void afterRecall(Lease lease) {}

    /** Tells whether a lease has far more room left than it needs, and {@link #shrink} would take it back. */
    protected boolean canShrink(Lease lease) {
        return false;
    }

    /** Takes back what a busy lease has not used of its chunk. */
    protected void shrink(Lease lease) {}

    /** Settles whether the record that a lease has just published came before the {@link #shutDown}. */
    protected boolean isInTime(Lease lease) {
        return true;
    }

    /** Sends each lease that may have room down the slow path, unless the close does that by itself. */
    protected void warnLeasesOfClose() {}

    /**
     * Repeats an attempt at a frame of this length until it gives something, the time is up, or there can never be room. An
     * interrupt ends it too, and stays set.
     */
    final <T> @Nullable T retryWithin(Duration timeout, long length, Supplier<@Nullable T> attempt) {
        long least = Chunk.sizeFor(length);
        if (!mayYetFit(least)) {
            return null;
        }
        Wait wait = awaitRoom(least, timeout);
        try {
            wait.begin();
            T result;
            do {
                result = attempt.get();
            } while (result == null && mayYetFit(least) && wait.pause());
            return result;
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            return null;
        } finally {
            wait.over = true;
            try {
                wait.end();
            } catch (VirtualMachineError fault) {
                bell.errorPending = true; // the attempt may have published its record
            }
        }
    }

    /** Starts a wait for a chunk of this size. */
    protected Wait awaitRoom(long least, Duration timeout) {
        return new Wait(timeout);
    }

    /** Starts a reader's wait, where writers cannot {@linkplain #ringsBell ring the bell}. */
    public Wait awaitRecords(Duration timeout) {
        return new Wait(timeout);
    }

    /** Tells whether every writer is in this process, and so can ring the bell. */
    public abstract boolean ringsBell();

    public boolean isShutDown() {
        return shutDown;
    }

    public final void checkWritable() {
        range.checkOpen();
        if (isShutDown()) {
            throw new IllegalStateException("'" + usage().name() + "' has been shut down, and takes no more records");
        }
        checkNoDeadEnd(deadEnd);
    }

    protected final void checkNoDeadEnd(@Nullable String problem) {
        if (problem != null) {
            String name = range.usage(0).name(); // not by the header, which may have been cut off
            throw new UncheckedIOException(new FileSystemException(name, null, problem));
        }
    }

    /** For a reader that has found nothing: throws if its records are going elsewhere. */
    public void checkWorthWaitingFor() {
        checkNoDeadEnd(deadEnd);
    }

    /** Returns memory from offset 0 that covers a chunk which ends at {@code end}, and no inaccessible page. */
    public abstract MemorySegment view(long end);

    /** Tells whether waiting could ever bring room for a chunk of this size. */
    public abstract boolean mayYetFit(long size);

    public abstract long used();

    public final @Nullable Checksum newChecksum() {
        return checksummed ? new Checksum(allAddresses) : null;
    }

    /** Returns a size near {@code target} that leaves little unused if all records are as long as this one. */
    public static long preferredSize(long length, long target) {
        return Chunk.sizeFor(length * Math.max(1, (target - Chunk.HEADER_SIZE) / length));
    }

    /** Doubles the target size, unless so much of the last chunk went unused that smaller ones waste less. */
    public final long nextTarget(long target, long unused) {
        return Math.clamp(unused > target / 4 ? target / 2 : target * 2, Chunk.FIRST_SIZE, fullChunkSize);
    }

    public final Usage usage() {
        try {
            return range.usage(range.isOpen() ? used() : 0);
        } catch (IllegalStateException closedMeanwhile) {
            return range.usage(0);
        }
    }

    /** Closes the log or queue, unless it is closed already. */
    public void close() {
        closing = true;
        warnLeasesOfClose();
        try {
            range.close();
        } catch (IllegalStateException refused) {
            if (range.isOpen()) {
                throw refused;
            }
        }
        bell.wakeSleepers();
    }

    public ArenaExhaustedException full(long payloadSize) {
        return usage().full(payloadSize, Frame.ALIGNMENT);
    }

    public final ArenaExhaustedException refused(long payloadSize, OsException refusal) {
        return range.refused(used(), payloadSize, Frame.ALIGNMENT, refusal);
    }
}
