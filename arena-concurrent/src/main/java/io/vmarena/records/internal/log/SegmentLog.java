package io.vmarena.records.internal.log;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.OsException;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.recovery.EndingSurvey;
import io.vmarena.records.internal.log.recovery.LogEnding;
import io.vmarena.records.internal.write.Lease;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.stream.LongStream;

/**
 * A log file that any process can <em>seal</em>, after which nothing more is published in it. Writers publish by a CAS
 * that a sealer's CAS can forestall, so it waits for none of them.
 *
 * <p>A sealer sets the seal word and then reads the top. A writer moves the top and then reads the seal word. So either
 * the sealer ends the new chunk, or its writer gives it up.
 */
public final class SegmentLog extends FileLogSupply {
    public static final int HEADER_SIZE = LogHeader.FILE_SIZE;

    /** The part of the header that is the journal's. */
    public static final int STAMP_OFFSET = 448;

    public static final int STAMP_SIZE = 576;

    /** A checked word; anything but zero keeps writers from new chunks. */
    static final long SEAL = 384;

    private static final long SEAL_BEGUN = 1;
    private static final long SEAL_DONE = 2;

    /** What the journal knows of a segment. */
    public interface Standing {
        /** Tells whether a later segment has begun, which proves a seal that a power loss may have undone. */
        boolean hasSuccessor();

        /** Tells whether the segment may have met a power loss, and was not settled afterwards. */
        boolean mayBeTorn();
    }

    private final Standing standing;

    /** No ordered chunk below has a pending frame, or room for one. A stale value only costs time. */
    private volatile long appendsSettledBelow;

    SegmentLog(
            MappedFile mapped,
            FileBacking backing,
            WriterLocks locks,
            int writer,
            long largestChunk,
            Standing standing) {
        super(mapped, backing, locks, writer, largestChunk);
        this.standing = standing;
        id(); // read now, as a reader's place needs it after the file is closed
    }

    /** Returns the first page of a segment with no records. */
    public static byte[] newHeader(byte[] stamp) {
        byte[] header = LogHeader.ofNewFile();
        System.arraycopy(stamp, 0, header, STAMP_OFFSET, stamp.length);
        return header;
    }

    /** A stamp has four words or more that are not zero, so damage to one word neither makes nor hides one. */
    static boolean hasStamp(MemorySegment header) {
        return LongStream.range(0, STAMP_SIZE / Long.BYTES)
                        .filter(word -> Words.getAcquire(header, STAMP_OFFSET + word * Long.BYTES) != 0)
                        .count()
                >= 3;
    }

    /** Replaces the stamp of a file that nobody else has yet. */
    public void restamp(byte[] stamp) {
        header().asSlice(STAMP_OFFSET, STAMP_SIZE).copyFrom(MemorySegment.ofArray(stamp));
    }

    public void syncHeader() {
        mapped.file().sync(header().asSlice(0, HEADER_SIZE));
    }

    /** Returns the room that a record is sure to fit in, however it is written. */
    public static long roomFor(long payloadSize) {
        long forLink = Chunk.ALIGNMENT;
        return Chunk.sizeFor(Frame.recordLength(payloadSize, Frame.HEADER_SIZE + Checksum.SIZE)) + forLink;
    }

    /**
     * Grows the file for a record, or returns false if the segment is full or takes no more.
     *
     * @throws OsException if the system refuses the blocks
     */
    public boolean makeRoomFor(long payloadSize) {
        try {
            return takesChunks() && commitRoom(roomFor(payloadSize));
        } catch (OsException refusal) {
            if (takesChunks()) {
                throw refusal;
            }
            return false;
        }
    }

    /** Once the seal has begun, the file never grows beyond this. */
    public long fileSize() {
        return Math.max(length(), LogHeader.read(header(), LogHeader.PROMISED));
    }

    /** Returns about how many bytes a new reader would have to read. */
    public long recordBytes() {
        return new Backlog(this, start()).finish();
    }

    public boolean isSealBegun() {
        return isSealBegun(header());
    }

    static boolean isSealBegun(MemorySegment header) {
        return Words.getVolatile(header, SEAL) != 0;
    }

    public boolean isSealed() {
        return CheckedWord.read(header(), SEAL) == SEAL_DONE;
    }

    public void beginSeal() {
        CheckedWord.raise(header(), SEAL, SEAL_BEGUN);
    }

    /** Seals the segment, or finishes what another began, and returns where its records end. */
    public LogEnding seal() {
        beginSeal();
        VarHandle.fullFence();
        LogEnding ending = new EndingSurvey(this, !isSealed()).run(appendsSettledBelow);
        CheckedWord.raise(header(), SEAL, SEAL_DONE);
        return ending;
    }

    /** Returns where its records end for now. */
    public LogEnding ending() {
        return new EndingSurvey(this, false).run(0);
    }

    /** Another link may be left, such as its draft's, but a journal's next opener looks only for this name. */
    @Override
    public boolean isDeleted() throws IOException {
        return !mapped.name.isAtItsPath();
    }

    /** Tells whether an append that has its place before a cursor is still being copied. */
    public boolean hasAppendBefore(LogCursor end) {
        EndingSurvey survey = new EndingSurvey(this, false);
        long from = survey.firstUnsettled(appendsSettledBelow);
        appendsSettledBelow = from;
        return survey.hasLivePending(from, end);
    }

    public boolean reaches(LogEnding ending) {
        return new EndingSurvey(this, false).reaches(ending);
    }

    /** Also does ahead of time most of a seal's work. */
    @Override
    public void commitAhead(long bytes) {
        try {
            super.commitAhead(bytes);
        } catch (ArenaExhaustedException refusal) {
            if (takesChunks()) {
                throw refusal;
            }
        }
        appendsSettledBelow = new EndingSurvey(this, false).firstUnsettled(appendsSettledBelow);
    }

    private boolean takesChunks() {
        VarHandle.fullFence();
        return !isSealBegun() && !standing.hasSuccessor();
    }

    @Override
    protected SegmentProducer unleasedProducer() {
        return new SegmentProducer(this);
    }

    @Override
    protected boolean nextChunk(Lease lease, long least, long preferred) {
        return takesChunks() && super.nextChunk(lease, least, preferred);
    }

    @Override
    public void prepare(long chunk, long size) {
        if (takesChunks()) {
            noteChunk(chunk, size);
        } else {
            Words.compareAndSet(view(chunk + size), chunk + Chunk.HEADER_SIZE, Frame.EMPTY, Frame.END_HEADER);
        }
    }

    @Override
    long acquireDetached(long size) {
        return takesChunks() ? super.acquireDetached(size) : Chunk.NONE;
    }

    /** Asks again afterwards, since the chunk may be another's that has yet to see the seal. */
    @Override
    long acquireOrdered(long from, long least, long preferred) {
        long chunk = takesChunks() ? super.acquireOrdered(from, least, preferred) : Chunk.NONE;
        return takesChunks() ? chunk : Chunk.NONE;
    }

    @Override
    boolean publishOrdered(MemorySegment memory, long frame, long length, long header) {
        return Words.compareAndSet(memory, frame, Frame.control(Frame.PENDING, length, writer()), header);
    }

    @Override
    public boolean hasWriters() {
        return !standing.hasSuccessor() && super.hasWriters();
    }

    @Override
    public boolean isStreamAlive(int id) {
        return !standing.hasSuccessor() && super.isStreamAlive(id);
    }

    @Override
    long mayBeTornBelow() {
        return standing.mayBeTorn() ? top() : Math.clamp(settled(), start(), top());
    }
}
