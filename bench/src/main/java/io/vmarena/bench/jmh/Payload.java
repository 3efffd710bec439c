package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.records.RecordHandler;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.agrona.concurrent.UnsafeBuffer;

/** The same record, and the same way of reading it, in each contender's own terms. */
public final class Payload {
    public static final int TYPE = 1;

    public final int size;
    public final MemorySegment segment;
    public final UnsafeBuffer buffer;
    public final Receipt receipt = new Receipt();
    public final RecordHandler handler = (type, payload) ->
            receipt.add(payload.get(JAVA_LONG, 0), payload.get(JAVA_LONG, payload.byteSize() - Long.BYTES));

    public Payload(int size) {
        this.size = size;
        segment = Arena.global().allocate(size, 64).fill((byte) Receipt.WORD);
        buffer = new UnsafeBuffer(segment.asByteBuffer());
    }
}
