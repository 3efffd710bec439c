package io.vmarena.bench.jmh.queue;

import io.vmarena.bench.jmh.ByName;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Crowd;
import java.io.IOException;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Producers copy records into 4 MiB of queue while one reader takes them. An operation is one record, delivered. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class QueueBenchmark {
    private static final long PAUSE_NANOS = 20_000;

    /** What the reader does when it has caught up. */
    public enum Reader {
        /** Polls again at once. */
        TIGHT,
        /** Lets the producers get ahead for 20 µs. */
        PAUSING,
        /** Leaves it to vmarena's waiting poll. */
        WAITING
    }

    @Param("vmarenaProducer")
    String queue;

    @Param("TIGHT")
    Reader reader;

    @Param("2")
    int producers;

    @Param("32")
    String size;

    /** The records of one round, a multiple of a batch for each producer. */
    @Param("262144")
    int operations;

    @Param("false")
    boolean crowded;

    private Traffic traffic;
    private Pipe pipe;
    private Crew crew;

    @Setup
    public void open() throws IOException {
        if (crowded) {
            Crowd.run();
        }
        traffic = new Traffic(producers, size);
        pipe = switch (queue) {
            case "vmarenaProducer" -> new VmarenaPipe(traffic, false, reader == Reader.WAITING);
            case "vmarenaAppend" -> new VmarenaPipe(traffic, true, reader == Reader.WAITING);
            case "agronaManyToOne" -> AgronaPipe.sharedRing(traffic);
            case "agronaRingEach" -> AgronaPipe.ringEach(traffic);
            case "aeronIpc" -> ByName.largePeer("AeronPipe", Pipe.class, traffic);
            case "jctoolsArray" -> JctoolsPipe.array(traffic);
            case "jctoolsXadd" -> JctoolsPipe.unboundedXadd(traffic);
            case "disruptor" -> new DisruptorPipe(traffic);
            case "bareRing" -> new BarePipe(traffic, false);
            case "bareBlocks" -> new BarePipe(traffic, true);
            default -> throw new IllegalArgumentException("There is no queue '" + queue + "'");
        };
        crew = new Crew(1 + producers);
    }

    @TearDown
    public void close() {
        crew.close();
        pipe.close();
    }

    @Benchmark
    public void stream() {
        crew.run(member -> {
            if (member > 0) {
                produce(member - 1);
            } else {
                consume();
            }
        });
        traffic.payload.receipt.checkAndClear(operations);
    }

    private void produce(int producer) {
        for (int left = operations / producers; left > 0; left -= Pipe.BATCH) {
            pipe.writeBatch(producer);
        }
    }

    private void consume() {
        int waits = 0;
        for (int left = operations; left > 0; ) {
            int taken = pipe.read();
            left -= taken;
            if (reader == Reader.PAUSING && taken < Pipe.BATCH && left > 0) {
                pause();
            } else if (taken == 0) {
                Crew.idle(waits++);
            } else {
                waits = 0;
            }
        }
    }

    private static void pause() {
        long start = System.nanoTime();
        for (int waits = 0; System.nanoTime() - start < PAUSE_NANOS; waits++) {
            Crew.idle(waits);
        }
    }
}
