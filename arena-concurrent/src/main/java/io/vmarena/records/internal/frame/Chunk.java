package io.vmarena.records.internal.frame;

import io.vmarena.internal.Requests;
import java.lang.foreign.MemorySegment;

/**
 * A run of frames from one stream. A stream is the records of one producer, or the ordered appends.
 *
 * <pre>
 * 0                                      8                  16
 * +--------------------------------------+------------------+--------+
 * | claim: checked stream and size / 64  |      state       | frames |
 * +--------------------------------------+------------------+--------+
 * </pre>
 *
 * The state is the claim XOR {@link #OPEN} before a producer's first frame, and its complement, the seal, once the
 * producer has left in good order. A queue, whose chunks are never stored, puts the two words to another use.
 */
public final class Chunk {
    public static final long NONE = -1;
    public static final int HEADER_SIZE = 2 * Long.BYTES;

    /** A cache line, so that two producers never write to the same one. */
    public static final int ALIGNMENT = 64;

    /** Small, so that many short-lived producers waste little. */
    public static final long FIRST_SIZE = 256;

    public static final int ORDERED_STREAM = 0;

    /** Marks a chunk with one large ordered record, which readers reach through a link. */
    public static final int DETACHED_STREAM = (1 << 20) - 1;

    private static final int SIZE_BITS = 25;
    public static final long OPEN = 0x5555555555555555L;

    private Chunk() {}

    public static long claim(long chunk, int stream, long size) {
        return CheckedWord.encode((long) stream << SIZE_BITS | size / ALIGNMENT, chunk);
    }

    /** Returns the size in a claim, or 0 if the claim is invalid. */
    public static long size(long claim, long chunk) {
        long fields = CheckedWord.decode(claim, chunk);
        return fields == CheckedWord.INVALID ? 0 : (fields & ((1 << SIZE_BITS) - 1)) * ALIGNMENT;
    }

    public static int stream(long claim, long chunk) {
        return (int) (CheckedWord.decode(claim, chunk) >> SIZE_BITS);
    }

    public static long end(MemorySegment memory, long chunk) {
        return chunk + size(Words.getAcquire(memory, chunk), chunk);
    }

    /** Returns the smallest size that holds frames of this length. */
    public static long sizeFor(long length) {
        return Requests.alignUp(HEADER_SIZE + length, ALIGNMENT);
    }

    public static long secondWord(long chunk) {
        return chunk + Long.BYTES;
    }

    /** Tells whether this is the empty chunk that a file's writer puts before all of its own. */
    public static boolean isOpeningMark(int stream, long size) {
        return stream == DETACHED_STREAM && size == ALIGNMENT;
    }

    /** Returns the size according to the state, which repeats the claim, or 0. */
    public static long sizeInState(MemorySegment memory, long chunk) {
        long state = Words.getAcquire(memory, secondWord(chunk));
        return Math.max(size(state ^ OPEN, chunk), size(~state, chunk));
    }

    public static void markOpen(MemorySegment memory, long chunk) {
        Words.setRelease(memory, secondWord(chunk), Words.getAcquire(memory, chunk) ^ OPEN);
    }

    public static boolean isOpen(MemorySegment memory, long chunk) {
        return Words.getAcquire(memory, secondWord(chunk)) == (Words.getAcquire(memory, chunk) ^ OPEN);
    }

    public static void seal(MemorySegment memory, long chunk) {
        Words.setRelease(memory, secondWord(chunk), ~Words.getAcquire(memory, chunk));
    }

    public static boolean isSealed(MemorySegment memory, long chunk) {
        return Words.getAcquire(memory, secondWord(chunk)) == ~Words.getAcquire(memory, chunk);
    }
}
