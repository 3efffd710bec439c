package io.vmarena.records.internal.queue;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.testing.Bytes;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Who gets a queue's room, and when it comes back. */
public abstract class QueueRoomContract {
    private static final int CAPACITY = 4 << 20;

    private RecordQueue queue;
    private RecordReader reader;

    protected abstract RecordQueue create(ArenaOptions options) throws IOException;

    /** Returns the size of a record that needs all of the room, or nearly. */
    protected abstract int largest(int capacity);

    /** Checks that a queue with much room to spare has not grown into it. */
    protected abstract void assertSmall(RecordQueue queue, int bound);

    @BeforeEach
    void open() throws IOException {
        queue = create(ArenaOptions.defaults().withCapacity(CAPACITY));
        reader = queue.reader();
    }

    @AfterEach
    void close() {
        queue.close();
    }

    private int fillWithSmallRecords() {
        Producer producer = queue.producer();
        MemorySegment small = payload(0, 32);
        int count = 0;
        while (producer.tryAppend(0, small)) {
            count++;
        }
        return count;
    }

    private void assertRoomIsUsable() {
        queue.producer().append(0, payload(0, CAPACITY / 4));
        assertThat(drain(reader)).hasSize(1);
        int count = fillWithSmallRecords();
        assertThat(count * 32).isGreaterThan(CAPACITY / 2);
        assertThat(drain(reader)).hasSize(count);
    }

    @Test
    void idleProducersGiveTheirRoomBackAndGoOnInTheirOrder() {
        List<Producer> idle = Stream.generate(queue::producer).limit(200).toList();
        for (int round = 0; round < 3; round++) {
            for (Producer producer : idle) {
                range(0, 200).forEach(type -> producer.append(type, payload(type, 100)));
                assertThat(drain(reader)).isEqualTo(range(0, 200));
            }
            assertRoomIsUsable();
        }
    }

    @Test
    void aProducerKeepsItsOrderThroughRecallsThatFindItsRecordsUnread() {
        Producer producer = queue.producer();
        for (int type = 0; type < 6000; type++) {
            producer.append(type, payload(type, 100));
            if (type % 1500 == 1499 || type < 20) {
                queue.trim();
            }
        }
        assertThat(drain(reader)).isEqualTo(range(0, 6000));
    }

    @Test
    void producersWhoseThreadsHaveEndedCostNothing() throws InterruptedException {
        ThreadLocal<Producer> own = ThreadLocal.withInitial(queue::producer);
        for (int thread = 0; thread < 4096; thread++) {
            Thread.startVirtualThread(() ->
                            range(0, 30).forEach(type -> own.get().append(type, payload(type, 32))))
                    .join();
            assertThat(drain(reader)).hasSize(30);
        }
        assertSmall(queue, CAPACITY / 4);
        assertRoomIsUsable();
    }

    @Test
    void roomThatWasReadOrAbortedIsUsableWithNoFurtherPoll() {
        int large = CAPACITY / 10 * 6;
        range(0, 20_000).forEach(type -> queue.append(type, payload(type, 100)));
        drain(reader);
        queue.append(1, payload(1, large));
        assertThat(drain(reader)).containsExactly(1);
        Producer producer = queue.producer();
        for (Producer claimant : List.of(producer, producer, queue.producer(), producer)) {
            MemorySegment claim = claimant.claim(2, large);
            Bytes.assertFilled(claim, 0);
            claim.fill((byte) -1);
            claimant.abort();
        }
        queue.append(3, payload(3, large));
        assertThat(drain(reader)).containsExactly(3);
    }

    @Test
    void shortLivedProducersShareTheirRoom() {
        for (int type = 0; type < 80_000; type++) {
            try (Producer producer = queue.producer()) {
                producer.append(type, payload(type, 32));
            }
        }
        assertThat(drain(reader)).isEqualTo(range(0, 80_000));
    }

    @Test
    void aLargeWriterGetsInWhileSmallOnesKeepTheQueueFull() throws Exception {
        AtomicBoolean done = new AtomicBoolean();
        MemorySegment small = payload(0, 32);
        List<Future<Boolean>> busy = range(0, 4).stream()
                .map(writer -> Threads.start(() -> {
                    Producer producer = queue.producer();
                    while (!done.get()) {
                        if (!(writer == 0 ? queue.tryAppend(0, small) : producer.tryAppend(0, small))) {
                            LockSupport.parkNanos(1);
                        }
                    }
                    return true;
                }))
                .toList();
        List<Integer> sizes = List.of(100 << 10, 256 << 10, CAPACITY / 2, largest(CAPACITY));
        Future<Boolean> large = Threads.start(() -> {
            boolean all = true;
            for (int size : sizes) {
                all &= queue.tryAppend(1, payload(1, size), FOREVER)
                        && queue.producer().tryAppend(1, payload(1, size), FOREVER);
            }
            return all;
        });
        int[] arrived = {0};
        while (arrived[0] < 2 * sizes.size()) {
            reader.poll((type, payload) -> arrived[0] += type, 500, FOREVER);
        }
        done.set(true);
        assertThat(large.get()).isTrue();
        for (Future<Boolean> writer : busy) {
            writer.get();
        }
    }

    @Test
    void roomGathersForTheFirstWaiterThoughSmallerRecordsWouldFit() throws Exception {
        fillWithSmallRecords();
        Future<Boolean> large =
                Threads.startAndAwaitParking(() -> queue.tryAppend(1, payload(1, CAPACITY / 2), FOREVER));
        take(reader, 20_000);
        assertThatThrownBy(() -> queue.producer().append(0, payload(0, 32)))
                .hasMessageContainingAll("unread records hold", "kept for a writer that waits");
        take(reader, 50_000);
        assertThat(large.get()).isTrue();
    }

    @Test
    void aWaiterThatAStalledClaimKeepsOutHoldsUpNobody() throws Exception {
        queue.append(0, payload(0, CAPACITY / 2));
        Producer stalled = queue.producer();
        stalled.claim(0, 8);
        drain(reader);
        int size = CAPACITY / 4 * 3;
        assertThatThrownBy(() -> queue.append(1, payload(1, size)))
                .hasMessageContaining("1 open claims hold")
                .hasMessageNotContaining("unread");
        Future<Boolean> large = Threads.startAndAwaitParking(() -> queue.tryAppend(1, payload(1, size), FOREVER));
        Producer other = queue.producer();
        for (int type = 2; type < 300; type++) {
            assertThat(other.tryAppend(type, payload(type, 50_000), FOREVER)).isTrue();
            assertThat(drain(reader)).containsExactly(type);
        }
        stalled.abort();
        assertThat(large.get()).isTrue();
        assertThat(drain(reader)).containsExactly(1);
    }

    @Test
    void aRefusalSaysWhenARecordCanNeverFit() {
        assertThatThrownBy(() -> queue.producer().claim(0, CAPACITY)).hasMessageContaining("can never fit");
    }

    @Test
    void hundredsOfBlockedWritersOfBothKindsOfThreadAllGetIn() throws Exception {
        int filled = fillWithSmallRecords();
        List<Thread> writers = new ArrayList<>();
        for (int type = 1; type <= 200; type++) {
            int own = type;
            FutureTask<Boolean> write = new FutureTask<>(() -> own % 3 == 0
                    ? queue.tryAppend(own, payload(own, own * 500), FOREVER)
                    : queue.producer().tryAppend(own, payload(own, own * 500), FOREVER));
            writers.add(
                    (type % 2 == 0 ? Thread.ofVirtual() : Thread.ofPlatform().daemon()).start(write));
        }
        List<Integer> types = new ArrayList<>();
        while (types.size() < filled + 200) {
            reader.poll(checking(types::add), 1000, FOREVER);
        }
        assertThat(types.stream().filter(type -> type > 0).sorted()).isEqualTo(range(1, 201));
        for (Thread writer : writers) {
            writer.join();
        }
    }

    @Test
    void theBacklogIsWhatIsPublishedAndUnread() {
        Producer producer = queue.producer();
        queue.producer().claim(0, 5000);
        assertThat(queue.backlog()).isZero();
        for (int type = 0; type < 10_000; type++) {
            producer.append(type, payload(type, 32));
            queue.append(type, payload(type, 32));
        }
        assertThat(queue.backlog()).isBetween(800_000L, 803_000L);
        queue.trim();
        take(reader, 15_000);
        assertThat(queue.backlog()).isBetween(200_000L, 203_000L);
        drain(reader);
        assertThat(queue.backlog()).isZero();
    }

    @Test
    void aWaiterThatHasSteppedAsideStaysAsideWhileOthersAreRecalled() throws Exception {
        queue.append(0, payload(0, CAPACITY / 2));
        queue.producer().claim(0, 8);
        drain(reader);
        Future<Boolean> large =
                Threads.startAndAwaitParking(() -> queue.tryAppend(1, payload(1, CAPACITY / 4 * 3), FOREVER));
        Producer other = queue.producer();
        assertThat(other.tryAppend(2, payload(2, 8), FOREVER)).isTrue();
        for (int round = 0; round < 500; round++) {
            assertThat(drain(reader)).containsExactly(2);
            queue.trim();
            other.append(2, payload(2, 8));
        }
        assertThat(large).isNotDone();
    }

    @Test
    void aWaiterGetsInWhileTheReaderIsStillInItsTurn() throws Exception {
        Producer producer = queue.producer();
        while (producer.tryAppend(0, payload(0, 8000))) {}
        long backlog = queue.backlog();
        Future<Boolean> waiter = Threads.startAndAwaitParking(() -> queue.tryAppend(1, payload(1, 8000), FOREVER));
        int[] handled = {0};
        reader.poll(
                (type, payload) -> {
                    if (++handled[0] == 100) {
                        assertThat(waiter).succeedsWithin(Duration.ofMinutes(1));
                        assertThat(queue.backlog()).isLessThan(backlog - 99 * 8000 + 19 * 8000);
                    }
                },
                101);
        assertThat(handled[0]).isEqualTo(101);
    }

    @Test
    void whatWasAbortedOrShortenedIsUsableAlsoInAQueueThatIsNearlyFull() {
        Producer aborting = queue.producer();
        aborting.claim(0, largest(CAPACITY));
        aborting.abort();
        aborting.claim(0, 32);
        Producer shortening = queue.producer();
        shortening.claim(0, CAPACITY / 5);
        shortening.publish(0);
        queue.append(1, payload(1, CAPACITY / 100 * 78));
        queue.append(2, payload(2, CAPACITY / 6));
        assertThat(drain(reader)).containsExactlyInAnyOrder(0, 1, 2);
    }

    @Test
    void aChunkThatIsRecalledDuringItsLastHandlerCallIsFreeAfterThatPoll() {
        queue.producer().append(1, payload(1, CAPACITY / 10 * 6));
        reader.poll((type, payload) -> queue.trim(), 1);
        assertThat(queue.tryAppend(2, payload(2, CAPACITY / 10 * 6))).isTrue();
    }
}
