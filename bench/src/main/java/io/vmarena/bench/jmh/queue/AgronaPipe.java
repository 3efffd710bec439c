package io.vmarena.bench.jmh.queue;

import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.Rings;
import java.util.stream.Stream;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;

/** Agrona's shared ring, or a ring for each producer with the same capacity in all. */
final class AgronaPipe implements Pipe {
    private final Traffic traffic;
    private final RingBuffer[] rings;

    private AgronaPipe(Traffic traffic, RingBuffer... rings) {
        this.traffic = traffic;
        this.rings = rings;
    }

    static Pipe sharedRing(Traffic traffic) {
        return new AgronaPipe(traffic, new ManyToOneRingBuffer(Rings.allocate(CAPACITY)));
    }

    static Pipe ringEach(Traffic traffic) {
        return new AgronaPipe(
                traffic,
                Stream.generate(() -> new OneToOneRingBuffer(Rings.allocate(CAPACITY / traffic.producers)))
                        .limit(traffic.producers)
                        .toArray(RingBuffer[]::new));
    }

    @Override
    public void writeBatch(int producer) {
        RingBuffer ring = rings[producer % rings.length];
        DirectBuffer source = traffic.payload.buffer;
        for (int size : traffic.sizes) {
            for (int waits = 0; !ring.write(Payload.TYPE, source, 0, size); waits++) {
                Crew.idle(waits);
            }
        }
    }

    @Override
    public int read() {
        int taken = 0;
        for (RingBuffer ring : rings) {
            taken += ring.read(traffic.payload.agronaHandler, BATCH);
        }
        return taken;
    }
}
