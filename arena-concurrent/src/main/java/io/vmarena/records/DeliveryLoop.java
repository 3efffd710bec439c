package io.vmarena.records;

import io.vmarena.internal.Segments;
import java.lang.foreign.MemorySegment;

/** The template that {@link Deliveries} copies for each class of handler. It must have no state and no lambda. */
final class DeliveryLoop implements Delivery {
    @Override
    public int run(StreamReader reader, StreamState stream, RecordHandler handler, int limit) {
        MemorySegment memory = Segments.exact(reader.memory);
        Checksum checksum = reader.checksum;
        long overhead = reader.store.overhead;
        long position = stream.position;
        long end = stream.end;
        long header = stream.header;
        long size = Frame.payloadSize(header);
        long length = Frame.recordLength(size, overhead);
        int delivered = 0;
        while (position < end) {
            header = Words.getAcquire(memory, position);
            // A predicted branch lets the processor fetch the next headers before this one has arrived.
            if (Frame.payloadSize(header) != size) {
                size = Frame.payloadSize(header);
                length = Frame.recordLength(size, overhead);
            }
            long next = position + length;
            if (!Frame.isRecord(header)
                    || delivered == limit
                    || next > end
                    || reader.isStale()
                    || (checksum != null && !checksum.matches(memory, position, header))) {
                break;
            }
            handler.onRecord(Frame.type(header), memory.asSlice(position + Frame.HEADER_SIZE, size));
            position = next;
            stream.position = next;
            delivered++;
        }
        stream.header = header;
        return delivered;
    }
}
