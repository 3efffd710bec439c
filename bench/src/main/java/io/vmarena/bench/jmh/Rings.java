package io.vmarena.bench.jmh;

import org.agrona.BufferUtil;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/** Makes and fills Agrona's ring buffers. */
public final class Rings {
    private Rings() {}

    public static UnsafeBuffer allocate(int capacity) {
        return new UnsafeBuffer(BufferUtil.allocateDirectAligned(capacity + RingBufferDescriptor.TRAILER_LENGTH, 128));
    }

    public static void write(RingBuffer ring, Payload payload, int records) {
        for (int i = 0; i < records; i++) {
            for (int waits = 0; !ring.write(Payload.TYPE, payload.buffer, 0, payload.size); waits++) {
                Crew.idle(waits);
            }
        }
    }
}
