package io.vmarena.bench.jmh.queue;

import io.vmarena.bench.jmh.Crew;
import java.util.Arrays;
import org.jctools.queues.MessagePassingQueue;
import org.jctools.queues.MpscArrayQueue;
import org.jctools.queues.MpscUnboundedXaddArrayQueue;

/** A JCTools queue that passes each record as a new heap array. */
final class JctoolsPipe implements Pipe {
    private final Traffic traffic;
    private final MessagePassingQueue<long[]> queue;
    private final MessagePassingQueue.Consumer<long[]> receive;

    private JctoolsPipe(Traffic traffic, MessagePassingQueue<long[]> queue) {
        this.traffic = traffic;
        this.queue = queue;
        receive = traffic.payload::receive;
    }

    static Pipe array(Traffic traffic) {
        return new JctoolsPipe(traffic, new MpscArrayQueue<>(CAPACITY / traffic.payload.size));
    }

    static Pipe unboundedXadd(Traffic traffic) {
        return new JctoolsPipe(
                traffic, new MpscUnboundedXaddArrayQueue<>(BATCH, CAPACITY / traffic.payload.size / BATCH));
    }

    @Override
    public void writeBatch(int producer) {
        for (int size : traffic.sizes) {
            long[] record = Arrays.copyOf(traffic.payload.words, size / Long.BYTES);
            for (int waits = 0; !queue.relaxedOffer(record); waits++) {
                Crew.idle(waits);
            }
        }
    }

    @Override
    public int read() {
        return queue.drain(receive, BATCH);
    }
}
