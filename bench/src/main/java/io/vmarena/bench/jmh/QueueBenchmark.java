package io.vmarena.bench.jmh;

import com.lmax.disruptor.BusySpinWaitStrategy;
import com.lmax.disruptor.EventPoller;
import com.lmax.disruptor.RingBuffer;
import com.lmax.disruptor.dsl.ProducerType;
import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.time.Duration;
import java.util.Arrays;
import java.util.function.IntConsumer;
import java.util.function.IntSupplier;
import java.util.stream.Stream;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.jctools.queues.MessagePassingQueue;
import org.jctools.queues.MpscArrayQueue;
import org.jctools.queues.MpscUnboundedXaddArrayQueue;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Producers copy records into 4 MiB of queue while one reader takes them. An operation is one record, delivered. */
@State(Scope.Benchmark)
@OperationsPerInvocation(QueueBenchmark.RECORDS)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class QueueBenchmark {
    static final int RECORDS = 1 << 18;
    private static final int CAPACITY = 4 << 20;
    private static final int BATCH = 1024;
    private static final Duration PATIENCE = Duration.ofSeconds(1);

    @Param("2")
    int producers;

    @Param("32")
    int size;

    private Payload payload;
    private int count;
    private Crew crew;
    private RecordQueue queue;
    private RecordReader reader;
    private Producer[] handles;
    private ManyToOneRingBuffer sharedRing;
    private OneToOneRingBuffer[] ownRings;
    private MpscArrayQueue<long[]> arrayQueue;
    private MpscUnboundedXaddArrayQueue<long[]> xaddQueue;
    private RingBuffer<long[]> disruptor;
    private EventPoller<long[]> poller;

    @Setup
    public void open() {
        payload = new Payload(size);
        count = RECORDS / producers;
        crew = new Crew(1 + producers);
        queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(CAPACITY));
        reader = queue.reader();
        handles = Stream.generate(queue::producer).limit(producers).toArray(Producer[]::new);
        sharedRing = new ManyToOneRingBuffer(Rings.allocate(CAPACITY));
        ownRings = new OneToOneRingBuffer[producers];
        Arrays.setAll(ownRings, i -> new OneToOneRingBuffer(Rings.allocate(CAPACITY / producers)));
        arrayQueue = new MpscArrayQueue<>(CAPACITY / size);
        xaddQueue = new MpscUnboundedXaddArrayQueue<>(BATCH, CAPACITY / size / BATCH);
        ProducerType writers = producers == 1 ? ProducerType.SINGLE : ProducerType.MULTI;
        disruptor = RingBuffer.create(
                writers, () -> new long[size / Long.BYTES], CAPACITY / size, new BusySpinWaitStrategy());
        poller = disruptor.newPoller();
        disruptor.addGatingSequences(poller.getSequence());
    }

    @TearDown
    public void close() {
        crew.close();
        queue.close();
    }

    private void stream(IntConsumer produce, IntSupplier poll) {
        crew.run(member -> {
            if (member > 0) {
                produce.accept(member - 1);
            } else {
                consume(poll);
            }
        });
        payload.receipt.checkAndClear(RECORDS);
    }

    private static void consume(IntSupplier poll) {
        int waits = 0;
        for (int left = RECORDS; left > 0; ) {
            int taken = poll.getAsInt();
            left -= taken;
            if (taken == 0) {
                Crew.idle(waits++);
            } else {
                waits = 0;
            }
        }
    }

    @Benchmark
    public void vmarenaProducer() {
        stream(this::produce, () -> reader.poll(payload.handler, BATCH));
    }

    /** The reader waits in the library's way. All the other readers wait in {@link Crew#idle}. */
    @Benchmark
    public void vmarenaProducerWaitingPoll() {
        stream(this::produce, () -> {
            try {
                return reader.poll(payload.handler, BATCH, PATIENCE);
            } catch (InterruptedException timedOutByJmh) {
                throw new IllegalStateException(timedOutByJmh);
            }
        });
    }

    private void produce(int index) {
        Producer producer = handles[index];
        for (int i = 0; i < count; i++) {
            for (int waits = 0; !producer.tryAppend(Payload.TYPE, payload.segment); waits++) {
                Crew.idle(waits);
            }
        }
    }

    @Benchmark
    public void vmarenaAppend() {
        stream(
                index -> {
                    for (int i = 0; i < count; i++) {
                        for (int waits = 0; !queue.tryAppend(Payload.TYPE, payload.segment); waits++) {
                            Crew.idle(waits);
                        }
                    }
                },
                () -> reader.poll(payload.handler, BATCH));
    }

    @Benchmark
    public void agronaManyToOne() {
        stream(index -> Rings.write(sharedRing, payload, count), () -> sharedRing.read(payload.agronaHandler, BATCH));
    }

    @Benchmark
    public void agronaRingPerProducer() {
        stream(index -> Rings.write(ownRings[index], payload, count), () -> {
            int taken = 0;
            for (OneToOneRingBuffer ring : ownRings) {
                taken += ring.read(payload.agronaHandler, BATCH);
            }
            return taken;
        });
    }

    @Benchmark
    public void jctoolsArray() {
        jctools(arrayQueue);
    }

    @Benchmark
    public void jctoolsUnboundedXadd() {
        jctools(xaddQueue);
    }

    private void jctools(MessagePassingQueue<long[]> records) {
        MessagePassingQueue.Consumer<long[]> receive = payload::receive;
        stream(
                index -> {
                    for (int i = 0; i < count; i++) {
                        long[] record = payload.words.clone();
                        for (int waits = 0; !records.relaxedOffer(record); waits++) {
                            Crew.idle(waits);
                        }
                    }
                },
                () -> records.drain(receive, BATCH));
    }

    @Benchmark
    public void disruptor() {
        EventPoller.Handler<long[]> receive = (record, sequence, endOfBatch) -> {
            payload.receive(record);
            return (sequence + 1) % BATCH != 0;
        };
        stream(
                index -> {
                    for (int i = 0; i < count; i++) {
                        long sequence = disruptor.next();
                        System.arraycopy(payload.words, 0, disruptor.get(sequence), 0, payload.words.length);
                        disruptor.publish(sequence);
                    }
                },
                () -> {
                    long before = poller.getSequence().get();
                    try {
                        poller.poll(receive);
                    } catch (Exception impossible) {
                        throw new AssertionError(impossible);
                    }
                    return (int) (poller.getSequence().get() - before);
                });
    }
}
