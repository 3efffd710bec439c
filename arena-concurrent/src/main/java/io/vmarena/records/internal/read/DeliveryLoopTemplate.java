package io.vmarena.records.internal.read;

import io.vmarena.internal.Segments;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;

/** The template that {@link DeliveryLoop} copies for each class of handler. It must have no state and no lambda. */
final class DeliveryLoopTemplate extends DeliveryLoop {
    @Override
    int run(StreamReader reader, StreamPosition stream, RecordHandler handler, int limit) {
        MemorySegment memory = Segments.exact(reader.memory);
        Checksum checksum = reader.checksum;
        long overhead = reader.supply.overhead;
        long position = stream.position;
        long end = stream.end;
        long header = stream.header;
        long size = Frame.payloadSize(header);
        long length = Frame.recordLength(size, overhead);
        int delivered = 0;
        while (position < end && delivered < limit) {
            header = Words.getAcquire(memory, position);
            // A predicted branch lets the processor fetch the next headers before this one has arrived.
            if (Frame.payloadSize(header) != size) {
                size = Frame.payloadSize(header);
                length = Frame.recordLength(size, overhead);
            }
            long next = position + length;
            if (!Frame.isRecord(header)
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

    @Override
    int runOverPublished(
            MemorySegment all, MemorySegment readOnly, StreamPosition stream, RecordHandler handler, int limit) {
        MemorySegment memory = Segments.exact(readOnly);
        long base = memory.address();
        long position = stream.position;
        long end = Math.min(stream.end, memory.byteSize());
        long size = Frame.payloadSize(stream.header);
        long length = Frame.recordLength(size, Frame.HEADER_SIZE);
        int delivered = 0;
        try {
            while (position < end && delivered < limit) {
                long header = Addresses.getAcquire(all, base + position);
                if (Frame.payloadSize(header) != size) {
                    size = Frame.payloadSize(header);
                    length = Frame.recordLength(size, Frame.HEADER_SIZE);
                }
                if (!Frame.isRecord(header) || length > end - position) {
                    break;
                }
                handler.onRecord(Frame.type(header), memory.asSlice(position + Frame.HEADER_SIZE, size));
                position += length;
                delivered++;
            }
        } finally {
            // Only now: the stream may share a cache line with what its writer reads.
            stream.position = position;
        }
        return delivered;
    }

    @Override
    int runNoting(
            MemorySegment all,
            MemorySegment readOnly,
            StreamPosition stream,
            long note,
            RecordHandler handler,
            int limit) {
        MemorySegment memory = Segments.exact(readOnly);
        long position = stream.position;
        long end = stream.end;
        long base = memory.address();
        long rewritten = stream.rewritten;
        long header = stream.header;
        long size = Frame.payloadSize(header);
        long length = Frame.recordLength(size, Frame.HEADER_SIZE);
        int delivered = 0;
        try {
            while (Frame.isRecord(header) && delivered < limit) {
                if (Frame.payloadSize(header) != size) {
                    size = Frame.payloadSize(header);
                    length = Frame.recordLength(size, Frame.HEADER_SIZE);
                }
                if (length > end - position) {
                    break;
                }
                if (position - rewritten >= REWRITE_STEP) {
                    // Now, as a record that is still unread keeps the chunk from being reused.
                    rewritten = Addresses.rewriteLines(all, base + rewritten, base + position) - base;
                }
                handler.onRecord(Frame.type(header), memory.asSlice(position + Frame.HEADER_SIZE, size));
                position += length;
                delivered++;
                header = Addresses.getAcquire(all, base + position);
                Addresses.setRelease(all, note, position);
            }
        } finally {
            stream.position = position;
            stream.rewritten = rewritten;
        }
        return delivered;
    }
}
