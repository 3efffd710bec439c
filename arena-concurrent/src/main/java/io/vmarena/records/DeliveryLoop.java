package io.vmarena.records;

import java.lang.foreign.MemorySegment;

/** The template that {@link Deliveries} copies for each class of handler. It must have no state and no lambda. */
final class DeliveryLoop implements Delivery {
    @Override
    public int run(StreamReader reader, StreamState stream, RecordHandler handler, int limit) {
        MemorySegment memory = reader.memory;
        Checksum checksum = reader.checksum;
        long overhead = reader.store.overhead;
        long position = stream.position;
        long end = stream.end;
        long header = Frame.EMPTY;
        int delivered = 0;
        while (position < end) {
            header = Words.getAcquire(memory, position);
            long size = Frame.payloadSize(header);
            long next = position + Frame.recordLength(size, overhead);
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
