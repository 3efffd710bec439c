package io.vmarena.records.internal.log;

import io.vmarena.os.OsException;
import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * What a journal notes in a segment beside its records. A note lies in a chunk like that of a large record to which no
 * link leads, so readers pass it, and it counts and goes with its segment. Notes are hints: any may be missing.
 */
public enum Notes {
    /** Where the segment ended at some time. Each names the one before it. */
    TIME(392),

    /** The tails that did not fit the segment's stamp. */
    TAILS(400);

    public static final long NONE = 0;

    /** A checked word of the header, with the newest note's chunk. Its CAS publishes that note. */
    private final long word;

    Notes(long word) {
        this.word = word;
    }

    public long newestIn(SegmentLog log) {
        return Math.max(NONE, LogHeader.read(log.header(), word));
    }

    /** Returns false if the segment has no room, or if another note has followed {@code previous} meanwhile. */
    public boolean tryAdd(SegmentLog log, long previous, byte[] content) {
        long seen = Words.getAcquire(log.header(), word);
        long size = Chunk.sizeFor(Math.max(Chunk.ALIGNMENT, Frame.recordLength(content.length, log.overhead)));
        long chunk;
        try {
            chunk = newestIn(log) == previous ? log.acquireDetached(size) : Chunk.NONE;
        } catch (OsException noRoom) {
            return false;
        }
        if (chunk == Chunk.NONE) {
            return false;
        }
        MemorySegment memory = log.view(chunk + size);
        long frame = chunk + Chunk.HEADER_SIZE;
        long header = Frame.recordHeader((int) word, content.length);
        memory.asSlice(frame + Frame.HEADER_SIZE).copyFrom(MemorySegment.ofArray(content));
        new Checksum(log.allAddresses).write(memory.address(), frame, header);
        Words.setRelease(memory, frame, header);
        return Words.compareAndSet(log.header(), word, seen, CheckedWord.encode(chunk / Chunk.ALIGNMENT, word));
    }

    /** Returns a note's content, or null if there is none or it is damaged. */
    public @Nullable ByteBuffer read(SegmentLog log, long chunk) {
        long end = log.endOfChunk(chunk, Chunk.DETACHED_STREAM, log.top());
        if (end == Chunk.NONE) {
            return null;
        }
        MemorySegment memory = log.view(end);
        long frame = chunk + Chunk.HEADER_SIZE;
        long header = Words.getAcquire(memory, frame);
        long size = Frame.payloadSize(header);
        if (header != Frame.recordHeader((int) word, size) || Frame.recordLength(size, log.overhead) > end - frame) {
            return null;
        }
        byte[] content = memory.asSlice(frame + Frame.HEADER_SIZE, size).toArray(ValueLayout.JAVA_BYTE);
        return new Checksum(log.allAddresses).matches(memory, frame, header)
                ? ByteBuffer.wrap(content).order(ByteOrder.LITTLE_ENDIAN)
                : null;
    }
}
