package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.overwrite;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaOptions;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What goes on working after a close, a shutdown, damage, or a death at a bad moment. */
class SharedQueueRecoveryTest {
    private static final int SIZE = 64 << 10;
    private static final QueueLayout LAYOUT = new QueueLayout(SIZE);

    @TempDir
    Path directory;

    private Path file() {
        return directory.resolve("queue");
    }

    private RecordQueue open() throws IOException {
        return RecordQueue.open(file(), ArenaOptions.defaults().withCapacity(SIZE));
    }

    @Test
    void aProducerOfAClosedQueueIsRefusedAfterACollection() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of(), LateProducer.class, file().toString());
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class LateProducer {
        private LateProducer() {}

        public static void main(String[] arguments) throws IOException {
            RecordQueue queue = RecordQueue.open(
                    Path.of(arguments[0]), ArenaOptions.defaults().withCapacity(4 << 20));
            Producer appending = queue.producer();
            Producer claiming = queue.producer();
            range(0, 1000).forEach(type -> appending.append(type, payload(type, 8)));
            for (int claims = 0; claims < 3; claims++) {
                claiming.claim(0, 100_000);
                claiming.publish(0);
            }
            claiming.claim(0, 100_000);
            queue.close();

            System.gc();
            assertThatIllegalStateException().isThrownBy(claiming::abort);
            assertThatIllegalStateException().isThrownBy(() -> appending.append(0, payload(0, 8)));
        }
    }

    @Test
    void openersThatStartTogetherAllFindADrainedQueueOpenAgain() throws Exception {
        for (int round = 0; round < 100; round++) {
            AtomicInteger ready = new AtomicInteger();
            Callable<RecordQueue> opener = () -> {
                ready.incrementAndGet();
                while (ready.get() < 2) {
                    Thread.onSpinWait();
                }
                return open();
            };
            Future<RecordQueue> other = Threads.start(opener);
            try (RecordQueue service = opener.call();
                    RecordQueue sidecar = other.get()) {
                service.append(round, payload(round, 8));
                service.shutdown();
                RecordReader reader = sidecar.reader();
                assertThat(drain(reader)).containsExactly(round);
                assertThat(reader.isDrained()).isTrue();
            }
        }
    }

    @Test
    void aRefusedWriterGetsTheRoomOfOneThatEndsInMidRecord() throws Exception {
        try (RecordQueue queue = open()) {
            try (RecordQueue ending = open()) {
                ending.producer().claim(0, SIZE / 8);
                while (queue.tryAppend(1, payload(1, 100))) {}
            }
            assertThat(queue.tryAppend(1, payload(1, 100), Duration.ofSeconds(10)))
                    .isTrue();
        }
    }

    @Test
    void aBadChunkHeaderCostsOnlyItsChunk() throws IOException {
        try (RecordQueue queue = open()) {
            Producer producer = queue.producer();
            RecordReader reader = queue.reader();
            producer.append(0, payload(0, 8));
            queue.append(1, payload(1, 8));
            overwrite(file(), LAYOUT.start(0), -1);
            overwrite(file(), LAYOUT.start(1), -1);
            assertThatThrownBy(() -> drain(reader)).isInstanceOf(DamagedLogException.class);
            assertThatThrownBy(() -> drain(reader)).isInstanceOf(DamagedLogException.class);

            producer.append(2, payload(2, 8));
            queue.append(3, payload(3, 8));
            assertThat(queue.backlog()).isEqualTo(32);
            queue.trim();
            queue.shutdown();
            assertThat(drain(reader)).containsExactlyInAnyOrder(2, 3);
            assertThat(reader.isDrained()).isTrue();
        }
    }

    @Test
    void theReaderHearsOfABadChunkHeaderThatAnotherFoundFirst() throws IOException {
        try (RecordQueue queue = open()) {
            Producer producer = queue.producer();
            RecordReader reader = queue.reader();
            producer.append(0, payload(0, 8));
            assertThat(drain(reader)).containsExactly(0);
            producer.append(1, payload(1, 8));
            overwrite(file(), LAYOUT.start(0), -1);
            assertThatThrownBy(queue::trim).isInstanceOf(DamagedLogException.class);

            producer.append(2, payload(2, 8));
            assertThatThrownBy(() -> drain(reader)).isInstanceOf(DamagedLogException.class);
            assertThat(drain(reader)).containsExactly(2);
        }
    }

    @Test
    void recordsOnBothSidesOfABadChunkHeaderKeepTheirOrder() throws IOException {
        try (RecordQueue queue = open()) {
            Producer producer = queue.producer();
            for (int type = 0; type < 9; type++) {
                producer.append(type, payload(type, 8));
                if (type % 3 == 2) {
                    queue.trim(); // ends the chunk
                }
            }
            overwrite(file(), LAYOUT.start(1), -1);
            RecordReader reader = queue.reader();
            List<Integer> types = new ArrayList<>();
            int reports = 0;
            for (int polls = 0; polls < 10; polls++) {
                try {
                    reader.poll(checking(types::add), 1);
                } catch (DamagedLogException damage) {
                    reports++;
                }
            }
            assertThat(types).containsExactly(0, 1, 2, 6, 7, 8);
            assertThat(reports).isOne();
        }
    }
}
