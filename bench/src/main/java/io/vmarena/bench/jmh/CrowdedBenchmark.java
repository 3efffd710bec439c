package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * The fast paths as a real program meets them: after the JVM has run the other allocators, logs, queues, sizes, kinds
 * of payload and handlers, which share their type and branch profiles. One thread; an operation is one block, or one
 * record written and read.
 */
@State(Scope.Benchmark)
@OperationsPerInvocation(CrowdedBenchmark.BATCH)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class CrowdedBenchmark {
    static final int BATCH = 1 << 14;
    private static final long ALIGNMENT = 8;

    @Param("true")
    boolean crowded;

    @Param("32")
    int size;

    private Payload payload;
    private VirtualArena virtual;
    private ConcurrentArena arena;
    private Lane lane;
    private RecordLog log;
    private RecordQueue queue;
    private Producer queueProducer;
    private RecordReader queueReader;

    @Setup
    public void open() throws IOException {
        if (crowded) {
            Crowd.run();
        }
        payload = new Payload(size);
        virtual = VirtualArena.create();
        arena = ConcurrentArena.create();
        lane = arena.lane();
        log = RecordLog.create();
        queue = RecordQueue.create();
        queueProducer = queue.producer();
        queueReader = queue.reader();
    }

    @TearDown
    public void close() {
        queue.close();
        log.close();
        arena.close();
        virtual.close();
    }

    @Benchmark
    public void vmarenaVirtual() {
        for (int i = 0; i < BATCH; i++) {
            virtual.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        virtual.reset();
    }

    @Benchmark
    public void vmarenaAllocate() {
        for (int i = 0; i < BATCH; i++) {
            arena.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        arena.reset();
    }

    @Benchmark
    public void vmarenaStriped() {
        SegmentAllocator striped = arena.striped();
        for (int i = 0; i < BATCH; i++) {
            striped.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        arena.reset();
    }

    @Benchmark
    public void vmarenaLane() {
        for (int i = 0; i < BATCH; i++) {
            lane.allocate(size, ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        arena.reset();
    }

    @Benchmark
    public void vmarenaQueueProducer() {
        for (int i = 0; i < BATCH; i++) {
            queueProducer.append(Payload.TYPE, payload.segment);
        }
        drain(queueReader);
    }

    @Benchmark
    public void vmarenaQueueClaim() {
        for (int i = 0; i < BATCH; i++) {
            MemorySegment record = queueProducer.claim(Payload.TYPE, size);
            record.set(JAVA_LONG, 0, Receipt.WORD);
            record.set(JAVA_LONG, size - Long.BYTES, Receipt.WORD);
            queueProducer.publish();
        }
        drain(queueReader);
    }

    @Benchmark
    public void vmarenaQueueAppend() {
        for (int i = 0; i < BATCH; i++) {
            queue.append(Payload.TYPE, payload.segment);
        }
        drain(queueReader);
    }

    @Benchmark
    public void vmarenaLogAppend() {
        for (int i = 0; i < BATCH; i++) {
            log.append(Payload.TYPE, payload.segment);
        }
        drain(log.reader());
        log.reset();
    }

    private void drain(RecordReader reader) {
        reader.poll(payload.handler, BATCH);
        payload.receipt.checkAndClear(BATCH);
    }
}
