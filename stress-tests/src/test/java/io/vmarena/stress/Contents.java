package io.vmarena.stress;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/** What tests write into blocks and records. The bytes follow from an id and the size, and none is zero. */
public final class Contents {
    private Contents() {}

    public static MemorySegment payload(int id, int size) {
        return write(id, MemorySegment.ofArray(new byte[size]));
    }

    public static MemorySegment write(int id, MemorySegment segment) {
        return segment.fill(byteOf(id, segment));
    }

    public static boolean isWhole(int id, MemorySegment segment) {
        return holdsOnly(byteOf(id, segment), segment);
    }

    public static boolean isZero(MemorySegment segment) {
        return holdsOnly((byte) 0, segment);
    }

    /** Checks that a new block is zeroed, and writes to all of it. */
    public static MemorySegment use(int id, MemorySegment block) {
        if (!isZero(block)) {
            throw new AssertionError("Block " + id + " was not zeroed: " + block);
        }
        return write(id, block);
    }

    /** Returns the ids of all that one poll delivers, having checked that each record is whole. */
    public static List<Integer> poll(RecordReader reader) {
        List<Integer> ids = new ArrayList<>();
        reader.poll(collector(ids), Integer.MAX_VALUE);
        return ids;
    }

    public static RecordHandler collector(List<Integer> ids) {
        return (id, payload) -> {
            if (!isWhole(id, payload)) {
                throw new AssertionError("Record " + id + " is not whole: " + payload);
            }
            ids.add(id);
        };
    }

    private static byte byteOf(int id, MemorySegment segment) {
        return (byte) (1 + Math.floorMod(id + segment.byteSize() * 31, 255));
    }

    private static boolean holdsOnly(byte expected, MemorySegment segment) {
        long last = segment.byteSize() - 1;
        // A segment that equals itself shifted by one byte holds only one value.
        return last < 0
                || (segment.get(JAVA_BYTE, 0) == expected
                        && MemorySegment.mismatch(segment, 0, last, segment, 1, last + 1) < 0);
    }
}
