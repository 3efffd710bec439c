package io.vmarena.records;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Threads that wrongly share a producer may spoil records, but never what lets the file be opened. */
class SharedProducerTest {
    /** A frame at offset 0 would have its header and the start of its payload here. */
    private static final int FIXED_BYTES = 16;

    private static final int PRODUCERS = 4000;
    private static final int CALLS_PER_PRODUCER = 6;
    private static final ArenaOptions ROOMY = ArenaOptions.defaults().withCapacity(32 << 20);

    @TempDir
    Path directory;

    @Test
    void theHeaderOfALogStaysAsItWas() throws IOException {
        Path file = directory.resolve("log");
        try (RecordLog log = RecordLog.open(file, ROOMY)) {
            assertHeaderSurvives(file, log::producer);
        }
        RecordLog.openReadOnly(file).close();
    }

    @Test
    void theHeaderOfAQueueStaysAsItWas() throws IOException {
        Path file = directory.resolve("queue");
        try (RecordQueue queue = RecordQueue.open(file, ROOMY)) {
            assertHeaderSurvives(file, queue::producer);
        }
        RecordQueue.open(file).close();
    }

    /** A producer's first calls matter most, as only then has it no chunk. */
    private static void assertHeaderSurvives(Path file, Supplier<Producer> producers) throws IOException {
        byte[] before = fixedBytesOf(file);
        AtomicReference<Producer> shared = new AtomicReference<>(producers.get());
        AtomicInteger made = new AtomicInteger();
        AtomicInteger written = new AtomicInteger();
        Runnable replacing = () -> {
            SplittableRandom random = new SplittableRandom(1);
            while (made.incrementAndGet() < PRODUCERS) {
                shared.set(producers.get());
                for (int call = 0; call < CALLS_PER_PRODUCER; call++) {
                    written.addAndGet(misuse(shared.get(), random));
                }
            }
        };
        CompletableFuture<Void> replacer = CompletableFuture.runAsync(replacing, task -> new Thread(task).start());
        for (SplittableRandom random = new SplittableRandom(2); !replacer.isDone(); ) {
            misuse(shared.get(), random);
        }
        replacer.join();

        assertThat(written.get()).isPositive();
        assertThat(fixedBytesOf(file)).isEqualTo(before);
    }

    private static int misuse(Producer producer, SplittableRandom random) {
        try {
            switch (random.nextInt(8)) {
                case 0, 1 -> producer.tryClaim(-1, random.nextInt(40));
                case 2, 3 -> producer.publish();
                case 4 -> producer.abort();
                default -> {
                    return producer.tryAppend(-1, new byte[random.nextInt(40)]) ? 1 : 0;
                }
            }
        } catch (IllegalStateException | IndexOutOfBoundsException refused) {
            // What a misuse may get.
        }
        return 0;
    }

    private static byte[] fixedBytesOf(Path file) throws IOException {
        try (InputStream bytes = Files.newInputStream(file)) {
            return bytes.readNBytes(FIXED_BYTES);
        }
    }
}
