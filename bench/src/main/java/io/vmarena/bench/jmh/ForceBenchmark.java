package io.vmarena.bench.jmh;

import io.vmarena.records.RecordLog;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;

/** Threads each write a 32-byte record to a file on a disk, and wait until it is durable. An operation is one record. */
@State(Scope.Benchmark)
@Threads(16)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class ForceBenchmark {
    private final Payload payload = new Payload(32);
    private final ByteBuffer record = payload.segment.asByteBuffer();
    private Path logFile;
    private Path channelFile;
    private RecordLog log;
    private FileChannel channel;

    @Setup
    public void open() throws IOException {
        logFile = OnDisk.newFile();
        channelFile = OnDisk.newFile();
        log = RecordLog.open(logFile);
        channel = FileChannel.open(channelFile, StandardOpenOption.APPEND);
    }

    @TearDown
    public void close() throws IOException {
        log.close();
        channel.close();
        Files.delete(logFile);
        Files.delete(channelFile);
    }

    @Benchmark
    public void vmarenaAppend() {
        log.append(Payload.TYPE, payload.segment);
        log.force();
    }

    @Benchmark
    public void fileChannel() throws IOException {
        synchronized (record) {
            channel.write(record.clear());
            channel.force(false);
        }
    }
}
