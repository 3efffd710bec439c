package io.vmarena.bench.jmh.queue;

import com.lmax.disruptor.BusySpinWaitStrategy;
import com.lmax.disruptor.EventPoller;
import com.lmax.disruptor.RingBuffer;
import com.lmax.disruptor.dsl.ProducerType;

/** The Disruptor with slots of the largest size, each an array whose first word is the index of its record's last. */
final class DisruptorPipe implements Pipe {
    private final Traffic traffic;
    private final RingBuffer<long[]> ring;
    private final EventPoller<long[]> poller;
    private final EventPoller.Handler<long[]> receive;

    DisruptorPipe(Traffic traffic) {
        this.traffic = traffic;
        ring = RingBuffer.create(
                traffic.producers == 1 ? ProducerType.SINGLE : ProducerType.MULTI,
                () -> new long[1 + traffic.payload.words.length],
                CAPACITY / traffic.payload.size,
                new BusySpinWaitStrategy());
        poller = ring.newPoller();
        ring.addGatingSequences(poller.getSequence());
        receive = (slot, sequence, endOfBatch) -> {
            traffic.payload.receipt.add(slot[1], slot[(int) slot[0]]);
            return (sequence + 1) % BATCH != 0;
        };
    }

    @Override
    public void writeBatch(int producer) {
        for (int size : traffic.sizes) {
            int words = size / Long.BYTES;
            long sequence = ring.next();
            long[] slot = ring.get(sequence);
            slot[0] = words;
            System.arraycopy(traffic.payload.words, 0, slot, 1, words);
            ring.publish(sequence);
        }
    }

    @Override
    public int read() {
        long before = poller.getSequence().get();
        try {
            poller.poll(receive);
        } catch (Exception impossible) {
            throw new AssertionError(impossible);
        }
        return (int) (poller.getSequence().get() - before);
    }
}
