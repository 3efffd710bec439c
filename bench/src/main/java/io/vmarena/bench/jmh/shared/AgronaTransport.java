package io.vmarena.bench.jmh.shared;

import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.Rings;
import io.vmarena.bench.jmh.queue.Pipe;
import java.nio.MappedByteBuffer;
import java.nio.file.Path;
import org.agrona.IoUtil;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/** One of Agrona's rings over a mapped file. */
record AgronaTransport(boolean manyWriters) implements Transport {
    @Override
    public Receiver receiver(Path place, Payload payload) {
        MappedByteBuffer mapping =
                IoUtil.mapNewFile(place.toFile(), Pipe.CAPACITY + RingBufferDescriptor.TRAILER_LENGTH);
        RingBuffer ring = ringOver(mapping);
        return new Receiver() {
            @Override
            public int poll(int limit) {
                return ring.read(payload.agronaHandler, limit);
            }

            @Override
            public void close() {
                IoUtil.unmap(mapping);
            }
        };
    }

    @Override
    public Sender sender(Path place, Payload payload) {
        RingBuffer ring = ringOver(IoUtil.mapExistingFile(place.toFile(), "ring"));
        return records -> Rings.write(ring, payload, records);
    }

    private RingBuffer ringOver(MappedByteBuffer mapping) {
        UnsafeBuffer buffer = new UnsafeBuffer(mapping);
        return manyWriters ? new ManyToOneRingBuffer(buffer) : new OneToOneRingBuffer(buffer);
    }
}
