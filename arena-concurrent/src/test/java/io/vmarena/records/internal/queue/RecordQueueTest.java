package io.vmarena.records.internal.queue;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import io.vmarena.testing.Bytes;
import io.vmarena.testing.ScriptedMemory;
import io.vmarena.testing.Threads;
import java.lang.foreign.MemorySegment;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RecordQueueTest {
    private static final int CAPACITY = 1 << 20;

    private final ScriptedMemory os = new ScriptedMemory();
    private final RecordQueue queue =
            Records.queueOn(QueueSupply.create(ArenaOptions.defaults().withCapacity(CAPACITY), os, 64 << 10));
    private final RecordReader reader = queue.reader();

    @AfterEach
    void close() {
        queue.close();
    }

    private static int fill(Producer producer, int size) {
        int count = 0;
        while (producer.tryAppend(count, payload(count, size))) {
            count++;
        }
        return count;
    }

    @Test
    void inSteadyStateItReusesChunksAndCallsTheSystemNoMore() {
        assertThat(queue.committed()).isZero();
        Producer producer = queue.producer();
        for (int i = 0; i < 200_000; i++) {
            MemorySegment claim = producer.claim(i, i % 100);
            Bytes.assertFilled(claim, 0);
            claim.copyFrom(payload(i, i % 100));
            producer.publish();
            assertThat(drain(reader)).hasSize(1);
        }
        assertThat(os.commits()).isEqualTo(1);
    }

    /** Chunks for large copies are reused as they are, and every word of these payloads reads as a header. */
    @Test
    void oldBytesAreNeverARecordOrPartOfAClaim() {
        SplittableRandom random = new SplittableRandom(1);
        Producer producer = queue.producer();
        for (int i = 0; i < 20_000; i++) {
            int size = random.nextInt(1 << random.nextInt(1, 16));
            if (random.nextInt(8) == 0) {
                MemorySegment claim = producer.claim(i, size);
                Bytes.assertFilled(claim, 0);
                claim.fill((byte) -1);
                producer.abort();
                assertThat(drain(reader)).isEmpty();
            } else {
                producer.append(i, MemorySegment.ofArray(new byte[size]).fill((byte) -1));
                assertThat(reader.poll((type, payload) -> Bytes.assertFilled(payload, (byte) -1), 2))
                        .isOne();
            }
        }
    }

    @Test
    void aFullQueueRefusesEveryFormAndDropsNothing() throws InterruptedException {
        Producer producer = queue.producer();
        int count = fill(producer, 32);
        assertThat(count * 40).isGreaterThan(CAPACITY * 98 / 100);
        assertThatThrownBy(() -> producer.append(0, payload(0, 32))).isInstanceOf(ArenaExhaustedException.class);
        assertThatThrownBy(() -> queue.append(0, payload(0, 32))).isInstanceOf(ArenaExhaustedException.class);
        assertThat(queue.tryAppend(0, payload(0, 32))).isFalse();
        assertThat(queue.tryAppend(0, payload(0, 32), Duration.ofMillis(2))).isFalse();
        assertThat(producer.tryClaim(0, 32, Duration.ofMillis(2))).isNull();
        assertThat(queue.tryAppend(0, payload(0, CAPACITY), FOREVER)).isFalse();
        assertThat(queue.committed()).isEqualTo(CAPACITY);
        assertThat(drain(reader)).isEqualTo(range(0, count));
    }

    @Test
    void waitingWritersWakeForRoomAnInterruptOrAClose() throws Exception {
        fill(queue.producer(), 32);
        Future<Boolean> room = Threads.startAndAwaitParking(() -> queue.tryAppend(-1, payload(-1, 32), FOREVER));
        CompletableFuture<Thread> waiter = new CompletableFuture<>();
        Future<MemorySegment> interrupted = Threads.startAndAwaitParking(() -> {
            waiter.complete(Thread.currentThread());
            return queue.producer().tryClaim(0, 32, FOREVER);
        });
        waiter.get().interrupt();
        assertThatThrownBy(interrupted::get).hasCauseInstanceOf(InterruptedException.class);
        drain(reader);
        assertThat(room.get()).isTrue();
        fill(queue.producer(), 32);
        Future<Boolean> closed =
                Threads.startAndAwaitParking(() -> queue.producer().tryAppend(0, payload(0, 99), FOREVER));
        queue.close();
        assertThatThrownBy(closed::get).hasCauseInstanceOf(IllegalStateException.class);
    }

    @Test
    void memoryMovesFreelyBetweenSmallAndLargeRecords() {
        Producer producer = queue.producer();
        for (int round = 0; round < 5; round++) {
            int small = fill(producer, 8);
            assertThat(small * 16).isGreaterThan(CAPACITY * 95 / 100);
            assertThat(drain(reader)).hasSize(small);
            queue.append(1, payload(1, CAPACITY / 4));
            int large = fill(producer, CAPACITY / 4);
            assertThat(large).isPositive();
            assertThat(drain(reader)).hasSize(large + 1);
        }
    }

    @Test
    void aWritersOwnChunkDoesNotKeepItsLargestRecordOut() throws Exception {
        Producer producer = queue.producer();
        range(0, 5000).forEach(type -> producer.append(type, payload(type, 100)));
        queue.append(0, payload(0, 8));
        drain(reader);
        Future<Boolean> large = Threads.start(() -> producer.tryAppend(1, payload(1, CAPACITY - 64), FOREVER));
        assertThat(reader.poll(checking(type -> {}), 1, FOREVER)).isEqualTo(1);
        assertThat(large.get()).isTrue();
    }

    @Test
    void refusedProducersDoNotFillTheQueueWithTheirOwnChunks() {
        List<Producer> producers = Stream.generate(queue::producer).limit(200).toList();
        for (int round = 0; round < 10; round++) {
            long accepted = 0;
            for (int attempt = 0; attempt < 2; attempt++) {
                for (Producer producer : producers) {
                    accepted += producer.tryAppend(1, payload(1, 8000)) ? 1 : 0;
                }
                drain(reader);
            }
            assertThat(accepted).isGreaterThan(50);
        }
    }

    @Test
    void theStreamFlowsPastStalledAndIdleProducers() {
        Producer idle = queue.producer();
        idle.append(0, payload(0, CAPACITY / 2));
        Producer stalled = queue.producer();
        MemorySegment claim = stalled.claim(-1, 100).copyFrom(payload(-1, 100));
        assertThat(take(reader, 1)).containsExactly(0);
        Producer busy = queue.producer();
        for (int round = 0; round < 20; round++) {
            int count = fill(busy, 1000);
            assertThat(count * 1008).isGreaterThan(CAPACITY * 9 / 10);
            assertThat(drain(reader)).isEqualTo(range(0, count));
        }
        assertThat(claim.mismatch(payload(-1, 100))).isEqualTo(-1);
        stalled.publish();
        assertThat(drain(reader)).containsExactly(-1);
    }

    @Test
    void manyVirtualThreadsAppendWithNoMemoryEach() {
        try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            range(0, 100_000).forEach(type -> threads.execute(() -> queue.append(type, payload(type, 0))));
        }
        assertThat(drain(reader).stream().sorted().toList()).isEqualTo(range(0, 100_000));
    }

    @Test
    void racingWritersOfMixedSizesKeepTheirOrderThroughATinyQueue() throws Exception {
        try (RecordQueue tiny = RecordQueue.create(ArenaOptions.defaults().withCapacity(16 << 10))) {
            List<Future<Boolean>> writers = range(0, 4).stream()
                    .map(writer -> Threads.start(() -> {
                        try (Producer producer = tiny.producer()) {
                            boolean all = true;
                            for (int type = writer; type < 80_000; type += 4) {
                                MemorySegment payload = payload(type, type % 501 == 0 ? 2000 : type % 70);
                                all &= writer < 2
                                        ? producer.tryAppend(type, payload, FOREVER)
                                        : tiny.tryAppend(type, payload, FOREVER);
                            }
                            return all;
                        }
                    }))
                    .toList();
            int[] next = new int[4];
            RecordHandler inOrder = checking(type -> assertThat(type / 4).isEqualTo(next[type % 4]++));
            RecordReader tinyReader = tiny.reader();
            for (int seen = 0; seen < 80_000; ) {
                seen += tinyReader.poll(inOrder, 100, FOREVER);
            }
            for (Future<Boolean> writer : writers) {
                assertThat(writer.get()).isTrue();
            }
        }
    }

    @Test
    void aSecondReaderIsRefused() {
        assertThatIllegalStateException().isThrownBy(queue::reader).withMessageContaining("one reader");
    }

    @Test
    void partsOfASegmentAreAppendedWithNoGarbage() {
        com.sun.management.ThreadMXBean threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
        Producer producer = queue.producer();
        MemorySegment source = payload(0, 600);
        long garbage = 0;
        for (int round = 0; round < 100; round++) {
            long before = threads.getCurrentThreadAllocatedBytes();
            for (int size = 0; size < 500; size++) {
                producer.append(0, source, 3, size);
                queue.append(0, source, 3, size);
            }
            garbage += round < 50 ? 0 : threads.getCurrentThreadAllocatedBytes() - before;
            assertThat(reader.poll((type, payload) -> {}, 2000)).isEqualTo(1000);
        }
        assertThat(garbage).as("bytes for 50,000 records").isLessThan(10_000);
    }
}
