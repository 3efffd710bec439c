package io.vmarena.records;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.testing.Bytes;
import io.vmarena.testing.Pause;
import io.vmarena.testing.ScriptedMemory;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What logs and queues promise alike. Each test runs with tiny chunks and with full-sized ones. */
@ParameterizedClass(name = "chunks of {0} bytes")
@ValueSource(longs = {256, 64 << 10})
public abstract class RecordsContract {
    static final ArenaOptions OPTIONS =
            ArenaOptions.defaults().withName("tested").withCommitStep(4096);

    @Parameter
    long chunkSize;

    private final List<AutoCloseable> opened = new ArrayList<>();
    private final AtomicReference<Runnable> beforeNextCommit = new AtomicReference<>();
    private Subject subject;

    /** A log or a queue, as far as they are alike. */
    public record Subject(
            Supplier<Producer> producers, Supplier<RecordReader> readers, RecordHandler ordered, AutoCloseable closer) {
        public static Subject of(RecordLog log) {
            return new Subject(log::producer, log::reader, log::append, log);
        }

        Producer producer() {
            return producers.get();
        }

        RecordReader reader() {
            return readers.get();
        }

        void append(int type, int size) {
            ordered.onRecord(type, payload(type, size));
        }
    }

    protected abstract Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) throws IOException;

    /** Tells whether it commits memory as it fills, and not all at once. */
    protected boolean grows() {
        return true;
    }

    /** Returns what a refusal says at a capacity of 16 KiB. */
    protected String[] wordsWhenFull() {
        return new String[] {"'tested'", "capacity=16384", "withCapacity"};
    }

    protected String[] wordsWhenClosed() {
        return new String[] {"name=tested", "used=0"};
    }

    /** Returns real memory that runs an action before every commit. */
    protected static VirtualMemory memory(Runnable beforeCommit) {
        ScriptedMemory os = new ScriptedMemory();
        os.beforeNextCommit(new Runnable() {
            @Override
            public void run() {
                os.beforeNextCommit(this);
                beforeCommit.run();
            }
        });
        return os;
    }

    private Subject open(ArenaOptions options) throws IOException {
        Subject created = create(options, chunkSize, () -> {
            Runnable action = beforeNextCommit.get();
            if (action != null) {
                action.run();
            }
        });
        opened.add(created.closer());
        return created;
    }

    @BeforeEach
    void openSubject() throws IOException {
        subject = open(OPTIONS);
    }

    @AfterEach
    void closeAll() throws Exception {
        for (AutoCloseable closeable : opened) {
            closeable.close();
        }
    }

    @Test
    void recordsOfEverySizeAndTypeArriveWholeAndInOrder() {
        Producer producer = subject.producer();
        RecordReader reader = subject.reader();
        int[] types = {0, -1, Integer.MIN_VALUE, Integer.MAX_VALUE};
        for (int size = 0; size < 300_000; size += 1 + size / 40) {
            int type = types[size % 4];
            producer.append(type, payload(type, size));
            producer.claim(1, size).copyFrom(payload(1, size));
            producer.publish();
            assertThat(drain(reader)).containsExactly(type, 1);
            subject.append(type, size);
            List<Long> sizes = new ArrayList<>();
            reader.poll(
                    (seen, payload) -> sizes.add(
                            payload.mismatch(payload(seen, (int) payload.byteSize())) < 0 ? payload.byteSize() : -1),
                    9);
            assertThat(sizes).containsExactly((long) size);
        }
    }

    @Test
    void aBacklogOfMixedSizesArrivesWholeInPollsOfJustTheLimit() {
        int records = 2000;
        RecordReader reader = subject.reader();
        for (RecordHandler writer : List.<RecordHandler>of(subject.producer()::append, subject.ordered())) {
            for (int limit : new int[] {1, 2, 25, records}) {
                for (int type = 0; type < records; type++) {
                    writer.onRecord(type, payload(type, type * 331 % 1100));
                }
                int[] next = {0};
                RecordHandler check = (type, payload) -> {
                    assertThat(type).isEqualTo(next[0]++);
                    assertThat(payload.mismatch(payload(type, type * 331 % 1100)))
                            .isNegative();
                };
                while (next[0] < records) {
                    assertThat(reader.poll(check, limit)).isEqualTo(limit);
                }
            }
        }
    }

    @Test
    void payloadsOffTheHeapAreCopiedWholeAtEachSmallSize() {
        try (Arena arena = Arena.ofConfined()) {
            RecordReader reader = subject.reader();
            for (int size = 0; size <= 130; size++) {
                MemorySegment payload = arena.allocate(size + 1).asSlice(1).copyFrom(payload(size, size));
                try (Producer producer = subject.producer()) {
                    producer.append(size, payload);
                }
                subject.ordered().onRecord(size, payload);
                assertThat(drain(reader)).containsExactly(size, size);
            }
        }
    }

    @Test
    void emptyPayloadsArriveAlsoAsTheLastRecordsThatFit() throws IOException {
        Subject small = open(OPTIONS.withCapacity(16 << 10));
        Producer producer = small.producer();
        int count = 0;
        while (producer.tryAppend(count, payload(count, count % 3 == 1 ? 1 : 0))) {
            count++;
        }
        while (producer.tryAppend(count, payload(count, 0))) {
            count++;
        }
        assertThatThrownBy(() -> producer.claim(0, 0))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContainingAll(wordsWhenFull());
        assertThat(count).isGreaterThan(600);
        assertThat(drain(small.reader())).isEqualTo(range(0, count));
    }

    @Test
    void aRecordThatCanNeverFitIsRefusedAtOnceAndChangesNothing() throws Exception {
        Subject small = open(OPTIONS.withCapacity(64 << 10));
        Producer producer = small.producer();
        for (int i = 0; i < 500; i++) {
            assertThat(producer.tryClaim(0, 1 << 20, FOREVER)).isNull();
            assertThatThrownBy(() -> small.append(0, 65 << 10)).isInstanceOf(ArenaExhaustedException.class);
            producer.append(i, payload(i, 8));
            small.append(i, 8);
        }
        assertThat(drain(small.reader())).hasSize(1000);
    }

    @Test
    void aClaimThatIsAbandonedByAnExceptionIsNeverSeen() {
        assertThatThrownBy(() -> {
                    try (Producer producer = subject.producer()) {
                        producer.claim(1, 100).asSlice(0, 50).fill((byte) -1);
                        throw new IOException("half way");
                    }
                })
                .hasMessage("half way");
        subject.producer().append(2, payload(2, 8));
        assertThat(drain(subject.reader())).containsExactly(2);
    }

    @Test
    void anAbortLeavesNoTraceAndItsRoomIsReused() throws IOException {
        Subject small = open(OPTIONS.withCapacity(1 << 20));
        Producer producer = small.producer();
        RecordReader reader = small.reader();
        for (int i = 0; i < 2000; i++) {
            MemorySegment claim = producer.claim(-1, i % 100 == 0 ? 20_000 : 200);
            Bytes.assertFilled(claim, 0);
            claim.fill((byte) -1);
            producer.abort();
            producer.append(i, payload(i, 3));
            assertThat(drain(reader)).containsExactly(i);
        }
    }

    @Test
    void aProducerStalledInMidRecordHoldsUpNobody() {
        Producer stalled = subject.producer();
        MemorySegment claim = stalled.claim(-1, 100);
        Producer other = subject.producer();
        RecordReader reader = subject.reader();
        for (int i = 0; i < 5000; i++) {
            other.append(i, payload(i, 40));
            subject.append(i, 40);
        }
        assertThat(drain(reader)).hasSize(10_000);
        claim.copyFrom(payload(-1, 100));
        stalled.publish();
        assertThat(drain(reader)).containsExactly(-1);
    }

    @Test
    void aProducerHeldInACommitHoldsUpNoRecordThatFits() throws Exception {
        assumeTrue(grows());
        Producer other = subject.producer();
        other.append(1, payload(1, 8));
        Pause commit = new Pause();
        beforeNextCommit.set(commit::hold);
        Future<Boolean> large = Threads.start(() -> subject.producer().tryAppend(9, payload(9, 100_000)));
        commit.awaitReached();
        RecordReader reader = subject.reader();
        try {
            other.append(2, payload(2, 300));
            subject.append(3, 8);
            assertThat(drain(reader)).containsExactlyInAnyOrder(1, 2, 3);
        } finally {
            commit.resume();
        }
        assertThat(large.get()).isTrue();
        assertThat(drain(reader)).containsExactly(9);
    }

    @Test
    void aRefusedCommitIsReportedAndLosesNothing() {
        assumeTrue(grows());
        int size = (int) VirtualMemory.system().pageSize() * 5 / 2;
        Producer producer = subject.producer();
        producer.append(1, payload(1, 8));
        beforeNextCommit.set(() -> {
            throw new OsException("commit", 28, "No space left on device (errno 28)");
        });
        assertThat(producer.tryClaim(0, size)).isNull();
        assertThatThrownBy(() -> producer.claim(0, size))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContaining("No space left");
        assertThatThrownBy(() -> subject.append(0, size)).isInstanceOf(ArenaExhaustedException.class);
        beforeNextCommit.set(null);
        producer.append(2, payload(2, size));
        subject.append(3, size);
        assertThat(drain(subject.reader())).containsExactly(1, 2, 3);
    }

    @Test
    void aBusyProducerCannotStarveAQuietOne() {
        Producer busy = subject.producer();
        Producer quiet = subject.producer();
        for (int i = 0; i < 5000; i++) {
            busy.append(0, payload(0, 8));
        }
        quiet.append(1, payload(1, 8));
        RecordReader reader = subject.reader();
        assertThat(take(reader, 10)).containsOnly(0);
        assertThat(take(reader, 10)).contains(1);
    }

    @Test
    void producersThatFollowEachOtherAreReadInThatOrder() {
        for (int i = 0; i < 20_000; ) {
            try (Producer producer = subject.producer()) {
                for (int last = i + (i == 0 ? 5000 : 3); i < last; i++) {
                    producer.append(i, payload(i, 8));
                }
            }
        }
        assertThat(drain(subject.reader())).isEqualTo(range(0, 20_000));
    }

    @Test
    void aRecordWhoseHandlerThrowsComesFirstInTheNextPoll() {
        subject.producer().append(1, payload(1, 8));
        Producer second = subject.producer();
        range(2, 5).forEach(type -> second.append(type, payload(type, 8)));
        RecordReader reader = subject.reader();
        RecordHandler failsOnThree = checking(type -> {
            if (type == 3) {
                throw new ArithmeticException();
            }
        });
        assertThatThrownBy(() -> reader.poll(failsOnThree, 10)).isInstanceOf(ArithmeticException.class);
        subject.append(5, 8);
        assertThat(drain(reader)).containsExactly(3, 4, 5);
    }

    @Test
    void aLiveReaderGetsEachProducersRecordsOnceAndInOrder() throws Exception {
        int writers = 6;
        int each = 20_000;
        Future<Boolean> writing = Threads.start(() -> {
            Threads.inParallel(writers, writer -> {
                try (Producer producer = subject.producer()) {
                    for (int i = 0; i < each; i++) {
                        int type = i * writers + writer;
                        int size = i % 5000 == 7 ? 70_000 : i % 90;
                        if (writer % 2 == 0) {
                            producer.append(type, payload(type, size));
                        } else {
                            subject.append(type, size);
                        }
                    }
                }
            });
            return true;
        });
        int[] next = new int[writers];
        RecordHandler inOrder = checking(type -> assertThat(type / writers).isEqualTo(next[type % writers]++));
        RecordReader reader = subject.reader();
        for (int seen = 0; seen < writers * each; ) {
            seen += reader.poll(inOrder, 777, FOREVER);
        }
        assertThat(writing.get()).isTrue();
        assertThat(drain(reader)).isEmpty();
    }

    @Test
    void appendsThatFollowEachOtherOnDifferentThreadsKeepThatOrder() throws Exception {
        AtomicInteger next = new AtomicInteger();
        Threads.inParallel(4, thread -> {
            for (int i = 0; i < 3000; i++) {
                synchronized (next) {
                    int type = next.getAndIncrement();
                    subject.append(type, type % 1000 == 0 ? 40_000 : type % 50);
                }
            }
        });
        assertThat(drain(subject.reader())).isEqualTo(range(0, 12_000));
    }

    @Test
    void anUnreadablePayloadPublishesNothingAndBlocksNothing() {
        Producer producer = subject.producer();
        RecordReader reader = subject.reader();
        for (int size : new int[] {0, 24, 500, 200_000}) {
            MemorySegment dead;
            try (Arena arena = Arena.ofConfined()) {
                dead = arena.allocate(size + 1);
            }
            assertThatIllegalStateException().isThrownBy(() -> producer.append(0, dead));
            assertThatIllegalStateException().isThrownBy(() -> subject.ordered().onRecord(0, dead));
            producer.append(1, payload(1, 8));
            subject.append(2, 8);
            assertThat(drain(reader)).containsExactlyInAnyOrder(1, 2);
        }
    }

    @Test
    void aWaitingPollWakesForARecordATimeOutAnInterruptOrAClose() throws Exception {
        RecordReader reader = subject.reader();
        RecordHandler ignore = (type, payload) -> {};
        assertThat(reader.poll(ignore, 1, Duration.ofMillis(2))).isZero();
        assertThat(reader.poll(ignore, 0, FOREVER)).isZero();
        Future<Integer> woken = Threads.startAndAwaitParking(() -> reader.poll(ignore, 5, FOREVER));
        subject.append(1, 8);
        assertThat(woken.get()).isEqualTo(1);
        Thread.currentThread().interrupt();
        assertThatThrownBy(() -> reader.poll(ignore, 1, FOREVER)).isInstanceOf(InterruptedException.class);
        Future<Integer> closed = Threads.startAndAwaitParking(() -> reader.poll(ignore, 5, FOREVER));
        subject.closer().close();
        assertThatThrownBy(closed::get).hasCauseInstanceOf(IllegalStateException.class);
    }

    @Test
    void misuseIsRefusedWithItsCause() {
        Producer producer = subject.producer();
        RecordReader reader = subject.reader();
        assertThatIllegalStateException().isThrownBy(producer::publish).withMessage("No claim is open");
        assertThatIllegalStateException().isThrownBy(producer::abort).withMessage("No claim is open");
        for (long size : new long[] {-1, (1L << 30) + 1, Long.MAX_VALUE, Long.MIN_VALUE}) {
            assertThatIllegalArgumentException().isThrownBy(() -> producer.tryClaim(0, size));
        }
        producer.claim(1, 0);
        assertThatIllegalStateException().isThrownBy(() -> producer.claim(2, 0));
        assertThatIllegalStateException().isThrownBy(() -> producer.append(2, payload(2, 0)));
        producer.publish();
        producer.close();
        assertThatIllegalStateException().isThrownBy(() -> producer.claim(2, 0)).withMessageContaining("closed");
        assertThatIllegalArgumentException().isThrownBy(() -> take(reader, -1));
        assertThatIllegalStateException().isThrownBy(() -> reader.poll((type, payload) -> drain(reader), 1));
        assertThat(drain(reader)).containsExactly(1);
    }

    @Test
    void afterCloseEverythingThrowsButClose() throws Exception {
        Producer producer = subject.producer();
        RecordReader reader = subject.reader();
        subject.append(1, 8);
        MemorySegment claim = producer.claim(1, 8);
        producer.publish();
        subject.closer().close();
        assertThatIllegalStateException().isThrownBy(() -> claim.get(JAVA_LONG, 0));
        assertThatIllegalStateException().isThrownBy(() -> producer.tryAppend(1, payload(1, 8), 0, 8));
        assertThatIllegalStateException().isThrownBy(() -> producer.append(1, payload(1, 8)));
        assertThatIllegalStateException().isThrownBy(() -> producer.claim(1, 8));
        assertThatIllegalStateException().isThrownBy(() -> subject.append(1, 0));
        assertThatIllegalStateException().isThrownBy(() -> drain(reader));
        assertThatIllegalStateException().isThrownBy(subject::producer);
        producer.close();
        assertThat(subject.closer().toString()).contains(wordsWhenClosed());
    }

    @Test
    void aShortenedClaimGivesUpTheRestAndTheNextClaimIsZeroed() throws IOException {
        for (int claimed : new int[] {100, 3000, 100_000}) {
            // The claims add up to many times the capacity.
            Subject small = open(OPTIONS.withCapacity(1 << 20));
            Producer producer = small.producer();
            int count = claimed > 3000 ? 200 : 5000;
            for (int type = 0; type < count; type++) {
                MemorySegment claim = producer.claim(type, claimed);
                Bytes.assertFilled(claim, 0);
                claim.fill((byte) -1).copyFrom(payload(type, type % 61));
                producer.publish(type % 61);
            }
            assertThat(drain(small.reader())).isEqualTo(range(0, count));
        }
    }

    @Test
    void aClaimCannotBeLengthenedAndStaysOpen() {
        Producer producer = subject.producer();
        assertThatIllegalStateException().isThrownBy(() -> producer.publish(0));
        producer.claim(1, 8).copyFrom(payload(1, 8));
        assertThatIllegalArgumentException()
                .isThrownBy(() -> producer.publish(9))
                .withMessageContainingAll("8", "9");
        assertThatIllegalArgumentException().isThrownBy(() -> producer.publish(-1));
        producer.publish(8);
        assertThat(drain(subject.reader())).containsExactly(1);
    }

    @Test
    void aPartOfASegmentIsAppendedIfItLiesWithin() throws InterruptedException {
        Producer producer = subject.producer();
        RecordReader reader = subject.reader();
        try (Arena arena = Arena.ofConfined()) {
            for (MemorySegment source : List.of(arena.allocate(300), MemorySegment.ofArray(new byte[300]))) {
                for (int size = 0; size <= 200; size++) {
                    source.asSlice(7).copyFrom(payload(size, size));
                    producer.append(size, source, 7, size);
                    assertThat(producer.tryAppend(size, source, 7, size)).isTrue();
                    assertThat(producer.tryAppend(size, source, 7, size, FOREVER))
                            .isTrue();
                    assertThat(drain(reader)).containsExactly(size, size, size);
                }
                for (long[] bad : new long[][] {{-1, 8}, {0, -1}, {299, 2}, {301, 0}, {8, Long.MAX_VALUE}}) {
                    for (Producer used : List.of(producer, subject.producer())) {
                        assertThatThrownBy(() -> used.append(0, source, bad[0], bad[1]))
                                .isInstanceOf(IndexOutOfBoundsException.class);
                    }
                }
            }
        }
        assertThat(drain(reader)).isEmpty();
    }

    @Test
    void aShortPartThatIsCopiedByHalfLeavesNothingBehind() {
        Producer producer = subject.producer();
        RecordReader reader = subject.reader();
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment source = arena.allocate(71);
            for (int size = 32; size <= 64; size++) {
                int type = size;
                source.asSlice(7).copyFrom(payload(size, size));
                producer.append(size, source, 7, size);
                assertThat(producer.tryAppend(size, source, 7, size)).isTrue();
                assertThatThrownBy(() -> producer.append(type, source, 72 - type, type))
                        .isInstanceOf(IndexOutOfBoundsException.class);
                assertThat(producer.claim(0, 64).toArray(JAVA_BYTE)).containsOnly(0);
                assertThatThrownBy(() -> producer.append(type, source, 7, type))
                        .hasMessageContaining("A claim is open");
                producer.abort();
                assertThat(drain(reader)).containsExactly(size, size);
            }
            producer.close();
            assertThatThrownBy(() -> producer.append(0, source, 7, 32)).hasMessageContaining("closed");
        }
    }

    @Test
    void producersThatWereIdleForLongAreHeardAtOnce() {
        List<Producer> idle = Stream.generate(subject::producer).limit(1500).toList();
        idle.forEach(producer -> producer.append(0, payload(0, 0)));
        subject.append(0, 0);
        RecordReader reader = subject.reader();
        assertThat(drain(reader)).hasSize(1501);
        for (int speakers : new int[] {1, 3, 1500}) {
            for (int i = 0; i < 30; i++) {
                assertThat(drain(reader)).isEmpty();
            }
            idle.subList(1500 - speakers, 1500).forEach(producer -> producer.append(1, payload(1, 0)));
            subject.append(1, 0);
            assertThat(drain(reader)).hasSize(speakers + 1);
        }
    }

    @Test
    void aReaderThatSleepsIsWokenForEachRecord() throws Exception {
        RecordReader reader = subject.reader();
        Producer producer = subject.producer();
        for (int type = 0; type < 60; type++) {
            boolean claimsFirst = type % 3 == 0;
            if (claimsFirst) {
                producer.claim(type, 100).copyFrom(payload(type, 100));
            }
            Future<Integer> woken = Threads.startAndAwaitParking(() -> reader.poll(checking(seen -> {}), 5, FOREVER));
            if (claimsFirst) {
                producer.publish();
            } else if (type % 3 == 1) {
                (type % 2 == 0 ? producer : subject.producer()).append(type, payload(type, 100));
            } else {
                subject.append(type, type % 2 == 0 ? 100 : 20_000);
            }
            assertThat(woken.get()).isEqualTo(1);
        }
    }

    @Test
    void aVirtualThreadsLongWaitEndsWithItsTimeOutARecordOrAnInterrupt() throws Exception {
        RecordReader reader = subject.reader();
        CountDownLatch timedOut = new CountDownLatch(1);
        CountDownLatch received = new CountDownLatch(1);
        FutureTask<Integer> polls = new FutureTask<>(() -> {
            assertThat(reader.poll(checking(type -> {}), 1, Duration.ofMillis(250)))
                    .isZero();
            timedOut.countDown();
            reader.poll(checking(type -> received.countDown()), 1, FOREVER);
            return reader.poll(checking(type -> {}), 1, FOREVER);
        });
        Thread thread = Thread.startVirtualThread(polls);
        timedOut.await();
        subject.append(1, 8);
        received.await();
        thread.interrupt();
        assertThatThrownBy(polls::get).hasCauseInstanceOf(InterruptedException.class);
    }
}
