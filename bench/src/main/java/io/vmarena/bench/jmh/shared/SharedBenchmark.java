package io.vmarena.bench.jmh.shared;

import io.vmarena.bench.jmh.InMemoryFolder;
import java.io.IOException;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Another JVM copies records into 4 MiB on tmpfs, and this one reads them. An operation is one record, delivered. JMH
 * counts only the reader's garbage.
 */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class SharedBenchmark {
    @Param("vmarenaProducer")
    String transport;

    @Param("false")
    boolean pausing;

    @Param("32")
    int size;

    @Param("32768")
    int operations;

    private InMemoryFolder folder;
    private Inflow inflow;

    @Setup
    public void open() throws IOException {
        folder = InMemoryFolder.create();
        inflow = new Inflow(transport, folder.path().resolve("records"), size, operations);
        inflow.takeRound(false); // so that the sender's start is no part of the warm-up
    }

    @TearDown
    public void close() {
        inflow.close();
        folder.close();
    }

    @Benchmark
    public void stream() throws IOException {
        inflow.takeRound(pausing);
    }
}
