package io.vmarena.cli.ingest;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.MemorySegment;

/** The count, size and checksum of some records. The checksum is a sum of hashes, so their order does not matter. */
final class Tally {
    private static final long MULTIPLIER = 0x9E3779B97F4A7C15L;

    long records;
    long bytes;
    private long checksum;

    void add(MemorySegment record) {
        long size = record.byteSize();
        long hash = size;
        if (size < Long.BYTES) {
            for (long offset = 0; offset < size; offset++) {
                hash = mix(hash, record.get(JAVA_BYTE, offset));
            }
        } else {
            // The last word may overlap the one before it. Not a counted loop, whose set-up outweighs a short line.
            long last = size - Long.BYTES;
            for (long offset = 0; offset != last; offset = Math.min(offset + Long.BYTES, last)) {
                hash = mix(hash, record.get(JAVA_LONG_UNALIGNED, offset));
            }
            hash = mix(hash, record.get(JAVA_LONG_UNALIGNED, last));
        }
        records++;
        bytes += size;
        checksum += mix(hash, 0);
    }

    private static long mix(long hash, long word) {
        return Long.rotateLeft((hash ^ word) * MULTIPLIER, 29);
    }

    void add(Tally other) {
        records += other.records;
        bytes += other.bytes;
        checksum += other.checksum;
    }

    boolean matches(Tally other) {
        return records == other.records && bytes == other.bytes && checksum == other.checksum;
    }

    @Override
    public String toString() {
        return records + " records of " + bytes + " bytes with checksum " + Long.toHexString(checksum);
    }
}
