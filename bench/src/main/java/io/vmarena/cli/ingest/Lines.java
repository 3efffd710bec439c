package io.vmarena.cli.ingest;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;

/** Finds where lines end. A line runs to the byte 0x0A and includes it, whatever the encoding. */
final class Lines {
    private static final ValueLayout.OfLong WORD = JAVA_LONG_UNALIGNED.withOrder(ByteOrder.LITTLE_ENDIAN);
    private static final long EACH_BYTE = 0x0101010101010101L;

    private Lines() {}

    /** Returns the offset after the first terminator in a range, or {@code end} if there is none. */
    static long endOfLine(MemorySegment text, long start, long end) {
        long offset = start;
        for (; offset <= end - Long.BYTES; offset += Long.BYTES) {
            long zeroWhereFound = text.get(WORD, offset) ^ EACH_BYTE * '\n';
            long found = (zeroWhereFound - EACH_BYTE) & ~zeroWhereFound & EACH_BYTE << 7;
            if (found != 0) {
                return offset + (Long.numberOfTrailingZeros(found) >>> 3) + 1;
            }
        }
        while (offset < end) {
            if (text.get(JAVA_BYTE, offset++) == '\n') {
                break;
            }
        }
        return offset;
    }

    /** Returns the offset after the last terminator in a range, or {@code start} if there is none. */
    static long endOfLastLine(MemorySegment text, long start, long end) {
        long offset = end;
        while (offset > start && text.get(JAVA_BYTE, offset - 1) != '\n') {
            offset--;
        }
        return offset;
    }
}
