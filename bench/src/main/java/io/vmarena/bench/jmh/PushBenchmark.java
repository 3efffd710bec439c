package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import java.lang.foreign.MemorySegment;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;
import org.jctools.queues.MpscUnboundedXaddArrayQueue;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Threads push a round of 32-byte records with no reader running. Then one thread reads them all, or not, and empties
 * the container for the next round. An operation is one record.
 */
@State(Scope.Benchmark)
@OperationsPerInvocation(PushBenchmark.RECORDS)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class PushBenchmark {
    static final int RECORDS = 1 << 17;
    private static final int RING_SIZE = 8 << 20;
    private static final int FRAME = 40;
    private static final int QUEUE_CHUNK = 4096;

    @Param("2")
    int threads;

    @Param("false")
    boolean drain;

    private final Payload payload = new Payload(32);
    private int count;
    private Crew crew;
    private RecordLog log;
    private UnsafeBuffer ringMemory;
    private ManyToOneRingBuffer ring;
    private MpscUnboundedXaddArrayQueue<long[]> queue;

    @Setup
    public void open() {
        count = RECORDS / threads;
        crew = new Crew(threads);
        log = RecordLog.create();
        ringMemory = Rings.allocate(RING_SIZE);
        ring = new ManyToOneRingBuffer(ringMemory);
        queue = newQueue();
    }

    @TearDown
    public void close() {
        crew.close();
        log.close();
    }

    @Benchmark
    public void vmarenaProducer() {
        crew.run(member -> {
            try (Producer producer = log.producer()) {
                for (int i = 0; i < count; i++) {
                    producer.append(Payload.TYPE, payload.segment);
                }
            }
        });
        emptyLog();
    }

    @Benchmark
    public void vmarenaClaim() {
        crew.run(member -> {
            try (Producer producer = log.producer()) {
                for (int i = 0; i < count; i++) {
                    MemorySegment record = producer.claim(Payload.TYPE, 32);
                    record.set(JAVA_LONG, 0, Receipt.WORD);
                    record.set(JAVA_LONG, 8, i);
                    record.set(JAVA_LONG, 16, member);
                    record.set(JAVA_LONG, 24, Receipt.WORD);
                    producer.publish();
                }
            }
        });
        emptyLog();
    }

    @Benchmark
    public void vmarenaAppend() {
        crew.run(member -> {
            for (int i = 0; i < count; i++) {
                log.append(Payload.TYPE, payload.segment);
            }
        });
        emptyLog();
    }

    private void emptyLog() {
        if (drain) {
            log.reader().poll(payload.handler, RECORDS);
            payload.receipt.checkAndClear(RECORDS);
        }
        log.reset();
    }

    @Benchmark
    public void agronaManyToOne() {
        crew.run(member -> Rings.write(ring, payload, count));
        if (drain) {
            // Reading zeroes what it has read, so the ring needs no reset.
            for (int left = RECORDS; left > 0; ) {
                left -= ring.read(payload.agronaHandler);
            }
            payload.receipt.checkAndClear(RECORDS);
        } else {
            ringMemory.setMemory(0, RECORDS * FRAME, (byte) 0);
            ringMemory.setMemory(RING_SIZE, RingBufferDescriptor.TRAILER_LENGTH, (byte) 0);
        }
    }

    @Benchmark
    public void jctoolsUnboundedXadd() {
        crew.run(member -> {
            for (int i = 0; i < count; i++) {
                queue.offer(payload.words.clone());
            }
        });
        if (drain) {
            queue.drain(payload::receive, RECORDS);
            payload.receipt.checkAndClear(RECORDS);
        } else {
            queue = newQueue();
        }
    }

    private MpscUnboundedXaddArrayQueue<long[]> newQueue() {
        return new MpscUnboundedXaddArrayQueue<>(QUEUE_CHUNK, drain ? RECORDS / QUEUE_CHUNK : 0);
    }
}
