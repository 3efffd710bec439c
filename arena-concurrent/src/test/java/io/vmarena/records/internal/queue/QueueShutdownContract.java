package io.vmarena.records.internal.queue;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

public abstract class QueueShutdownContract {
    private static final ArenaOptions SMALL = ArenaOptions.defaults().withCapacity(64 << 10);

    protected abstract RecordQueue create(ArenaOptions options) throws IOException;

    @Test
    void everyWriteThrowsAndWhatCameBeforeIsDelivered() throws Exception {
        try (RecordQueue queue = create(SMALL)) {
            RecordReader reader = queue.reader();
            Producer used = queue.producer();
            Producer open = queue.producer();
            Producer stalled = queue.producer();
            used.append(1, payload(1, 8));
            queue.append(2, payload(2, 8));
            open.claim(3, 8);
            stalled.claim(4, 8);
            assertThat(reader.isDrained()).isFalse();
            queue.shutdown();
            queue.shutdown();

            MemorySegment late = payload(9, 8);
            assertThatIllegalStateException().isThrownBy(open::publish).withMessageContaining("shut down");
            for (Producer producer : List.of(used, open, queue.producer())) {
                assertThatIllegalStateException().isThrownBy(() -> producer.append(9, late));
                assertThatIllegalStateException().isThrownBy(() -> producer.tryAppend(9, late));
                assertThatIllegalStateException().isThrownBy(() -> producer.tryAppend(9, late, FOREVER));
                assertThatIllegalStateException().isThrownBy(() -> producer.tryClaim(9, 1 << 20));
                producer.close();
            }
            assertThatIllegalStateException().isThrownBy(() -> queue.append(9, late));
            assertThatIllegalStateException().isThrownBy(() -> queue.tryAppend(9, late, FOREVER));

            assertThat(reader.isDrained()).isFalse();
            assertThat(drain(reader)).containsExactly(1, 2);
            assertThat(reader.isDrained()).isTrue();
            assertThat(reader.poll(checking(type -> {}), 1, FOREVER)).isZero();
            assertThatIllegalStateException().isThrownBy(() -> stalled.publish(4));
            assertThat(drain(reader)).isEmpty();
            assertThat(queue.backlog()).isZero();
        }
    }

    @Test
    void isShutdownFromTheCallOnWhetherDrainedOrNot() throws Exception {
        RecordQueue queue = create(SMALL);
        try (queue) {
            queue.append(1, payload(1, 8));
            assertThat(queue.isShutdown()).isFalse();
            queue.shutdown();
            assertThat(Threads.start(queue::isShutdown).get()).isTrue();
            assertThat(drain(queue.reader())).containsExactly(1);
            assertThat(queue.isShutdown()).isTrue();
        }
        assertThatIllegalStateException().isThrownBy(queue::isShutdown).withMessageContaining("closed");
    }

    @Test
    void aQueueThatIsEmptyIsDrainedAtOnceAndItsSleepingReaderWakes() throws Exception {
        try (RecordQueue queue = create(SMALL)) {
            RecordReader reader = queue.reader();
            queue.producer().append(1, payload(1, 8));
            drain(reader);
            Future<Integer> sleeping =
                    Threads.startAndAwaitParking(() -> reader.poll(checking(type -> {}), 1, FOREVER));
            queue.shutdown();
            assertThat(reader.isDrained()).isTrue();
            assertThat(sleeping.get()).isZero();
        }
    }

    @Test
    void waitingWritersThrow() throws Exception {
        try (RecordQueue queue = create(SMALL)) {
            MemorySegment large = payload(1, 50_000);
            queue.append(1, large);
            List<Future<Boolean>> waiting = List.of(
                    Threads.startAndAwaitParking(() -> queue.tryAppend(1, large, FOREVER)),
                    Threads.startAndAwaitParking(() -> queue.producer().tryAppend(1, large, FOREVER)));
            queue.shutdown();
            for (Future<Boolean> writer : waiting) {
                assertThatThrownBy(writer::get).hasCauseInstanceOf(IllegalStateException.class);
            }
            assertThat(drain(queue.reader())).containsExactly(1);
        }
    }

    @Test
    void aServiceThatStopsWhileThreadsWriteDeliversExactlyWhatWasAccepted() throws Exception {
        for (int round = 0; round < 200; round++) {
            try (RecordQueue queue = create(SMALL)) {
                List<Future<Integer>> writers = range(0, 3).stream()
                        .map(writer -> Threads.start(() -> writeUntilShutDown(queue, writer)))
                        .toList();
                int[] delivered = new int[3];
                RecordHandler count = (writer, payload) -> delivered[writer]++;
                RecordReader reader = queue.reader();
                for (int seen = 0; seen < round * 20; ) {
                    seen += reader.poll(count, 50, FOREVER);
                }
                queue.shutdown();
                while (!reader.isDrained()) {
                    reader.poll(count, 50, FOREVER);
                }
                for (int writer = 0; writer < 3; writer++) {
                    assertThat(writers.get(writer).get()).isEqualTo(delivered[writer]);
                }
            }
        }
    }

    private static int writeUntilShutDown(RecordQueue queue, int writer) throws InterruptedException {
        Producer producer = queue.producer();
        MemorySegment record = payload(writer, 24);
        int accepted = 0;
        try {
            for (; ; accepted++) {
                if (writer == 0) {
                    queue.tryAppend(writer, record, FOREVER);
                } else if (writer == 1) {
                    producer.tryAppend(writer, record, FOREVER);
                } else {
                    producer.tryClaim(writer, 100, FOREVER);
                    producer.publish(24);
                }
            }
        } catch (IllegalStateException shutDown) {
            return accepted;
        }
    }
}
