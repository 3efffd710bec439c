package io.vmarena.bench.jmh;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Objects;
import org.agrona.IoUtil;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/**
 * Threads push 32-byte records into a new file on tmpfs, which is then closed and deleted. An operation is one record.
 * Only vmarena adds a checksum, and reserves its blocks first.
 */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // JMH calls open first
public class FileBenchmark {
    private static final int RING_SIZE = 64 << 20;

    @Param("2")
    int threads;

    /** The records in one file. */
    @Param("1048576")
    int operations;

    @Param("false")
    boolean crowded;

    private final Payload payload = new Payload(32);
    private int count;
    private Crew crew;
    private Path file;

    @Setup
    public void open() throws IOException {
        if (crowded) {
            Crowd.run();
        }
        count = operations / threads;
        crew = new Crew(threads);
        file = Files.createTempDirectory(Path.of("/dev/shm"), "vmarena-bench").resolve("records");
    }

    @TearDown
    public void close() throws IOException {
        crew.close();
        Files.delete(Objects.requireNonNull(file.getParent()));
    }

    @Benchmark
    public void vmarenaProducer() throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            crew.run(member -> {
                try (Producer producer = log.producer()) {
                    for (int i = 0; i < count; i++) {
                        producer.append(Payload.TYPE, payload.segment);
                    }
                }
            });
        }
        Files.delete(file);
    }

    @Benchmark
    public void vmarenaAppend() throws IOException {
        try (RecordLog log = RecordLog.open(file)) {
            crew.run(member -> {
                for (int i = 0; i < count; i++) {
                    log.append(Payload.TYPE, payload.segment);
                }
            });
        }
        Files.delete(file);
    }

    /** The kernel's share. */
    @Benchmark
    public void barePages() throws IOException {
        BareFile.write(file, crew, threads, count, null);
    }

    /** The kernel's share, and our copy, checksum and header. */
    @Benchmark
    public void bareRecords() throws IOException {
        BareFile.write(file, crew, threads, count, payload.segment);
    }

    @Benchmark
    public void agronaManyToOne() throws IOException {
        MappedByteBuffer mapping =
                IoUtil.mapNewFile(file.toFile(), RING_SIZE + RingBufferDescriptor.TRAILER_LENGTH, false);
        ManyToOneRingBuffer ring = new ManyToOneRingBuffer(new UnsafeBuffer(mapping));
        crew.run(member -> Rings.write(ring, payload, count));
        IoUtil.unmap(mapping);
        Files.delete(file);
    }

    @Benchmark
    public void chronicleQueue() {
        try (RecordFile queue = ByName.largePeer("ChronicleFile", RecordFile.class, file)) {
            crew.run(member -> queue.append(payload, count));
        }
    }

    @Benchmark
    public void fileChannel() throws IOException {
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.CREATE_NEW, StandardOpenOption.APPEND)) {
            crew.run(member -> {
                ByteBuffer record = payload.segment.asByteBuffer();
                try {
                    for (int i = 0; i < count; i++) {
                        channel.write(record.clear());
                    }
                } catch (IOException unwritable) {
                    throw new UncheckedIOException(unwritable);
                }
            });
        }
        Files.delete(file);
    }
}
