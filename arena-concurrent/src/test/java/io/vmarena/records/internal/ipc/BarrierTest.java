package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaOptions;
import io.vmarena.os.ProcessSignals;
import io.vmarena.os.WatchedBarriers;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Taking a chunk from another process needs the barrier that reaches every core. That is slow, so nothing else may. */
class BarrierTest {
    private static final int SIZE = 1 << 20;
    private static final MemorySegment SMALL = payload(1, 100);
    private static final MemorySegment NEARLY_ALL = payload(2, SIZE * 9 / 10);

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    private final List<RecordQueue> opened = new ArrayList<>();
    private WatchedBarriers barriers;

    @BeforeEach
    void watch() throws ReflectiveOperationException {
        assumeTrue(ProcessSignals.system().hasBarrier(), "needs Linux's membarrier");
        barriers = new WatchedBarriers(true);
    }

    @AfterEach
    void closeAll() {
        opened.forEach(RecordQueue::close);
    }

    private RecordQueue open() throws IOException {
        opened.add(Records.queueIn(
                directory.resolve("queue"),
                ArenaOptions.defaults().withCapacity(SIZE),
                new QueueFileOpener.Setting("today", barriers.os, 64 << 10)));
        return opened.getLast();
    }

    /** Leaves a producer that has a hazard in the middle of the file, and the queue empty. */
    private static Producer idleInTheMiddle(RecordQueue queue, RecordReader reader) {
        Producer producer = queue.producer();
        range(0, SIZE / 2 / 112).forEach(i -> producer.append(1, SMALL));
        drain(reader);
        return producer;
    }

    @Test
    void theRoomOfAnotherOpenersIdleProducerIsTakenOnlyAfterTheSureBarrier() throws IOException {
        RecordQueue queue = open();
        idleInTheMiddle(open(), queue.reader());
        assertThat(queue.tryAppend(2, NEARLY_ALL)).isTrue();
        assertThat(barriers.sureOnes()).isOne();
    }

    @Test
    void thatOfItsOwnOrOfADeadOneNeedsNone() throws IOException {
        RecordQueue queue = open();
        RecordReader reader = queue.reader();
        idleInTheMiddle(queue, reader);
        assertThat(queue.tryAppend(2, NEARLY_ALL)).isTrue();
        drain(reader);
        try (RecordQueue leaving = open()) {
            idleInTheMiddle(leaving, reader);
        }
        assertThat(queue.tryAppend(2, NEARLY_ALL)).isTrue();
        assertThat(barriers.sureOnes()).isZero();
    }

    @Test
    void aReaderIsDrainedOnlyAfterIt() throws IOException {
        RecordReader reader = open().reader();
        RecordQueue writing = open();
        idleInTheMiddle(writing, reader).claim(1, 8);
        writing.shutdown();
        assertThat(barriers.sureOnes()).isZero();
        assertThat(drain(reader)).isEmpty();
        assertThat(reader.isDrained()).isTrue();
        assertThat(barriers.sureOnes()).isOne();
    }

    @Test
    void aQueueThatIsMerelyFullMakesNone() throws IOException {
        RecordReader reader = open().reader();
        Producer occasional = idleInTheMiddle(open(), reader);
        Producer busy = open().producer();
        for (int round = 0; round < 200; round++) {
            occasional.append(1, SMALL);
            while (busy.tryAppend(1, SMALL)) {}
            assertThat(take(reader, 400)).hasSize(400);
        }
        assertThat(barriers.sureOnes()).isZero();
    }

    @Test
    void aLargeRecordThatWaitsGetsPastAnIdleProducerWhileOthersKeepTheQueueFull() throws Exception {
        RecordReader reader = open().reader();
        idleInTheMiddle(open(), reader);
        RecordQueue queue = open();
        Producer busy = queue.producer();
        while (busy.tryAppend(1, SMALL)) {}
        Future<Boolean> large = Threads.start(() -> queue.tryAppend(2, NEARLY_ALL, FOREVER));
        while (!large.isDone()) {
            take(reader, 10);
            while (busy.tryAppend(1, SMALL)) {}
        }
        assertThat(large.get()).isTrue();
    }

    @Test
    void aReaderGetsRidOfAnotherOpenersIdleProducersWithOne() throws IOException {
        RecordQueue writing = Records.queueIn(
                directory.resolve("queue"),
                ArenaOptions.defaults(),
                new QueueFileOpener.Setting("today", barriers.os, 64 << 10));
        opened.add(writing);
        RecordReader reader = open().reader();
        for (int producers = 0; producers < 200; producers++) {
            Producer producer = writing.producer();
            range(0, 50).forEach(i -> producer.append(1, SMALL));
        }
        range(0, 100_000).forEach(poll -> reader.poll((type, payload) -> {}, 10));
        assertThat(writing.toString()).contains("used=0");
        assertThat(barriers.sureOnes()).isOne();
    }

    @Test
    void whereItIsMissingProducersFenceAndCanBeRecalledAllTheSame() throws Exception {
        barriers = new WatchedBarriers(false);
        RecordQueue queue = open();
        idleInTheMiddle(open(), queue.reader());
        assertThat(queue.tryAppend(2, NEARLY_ALL)).isTrue();
        assertThat(barriers.sureOnes()).isZero();
    }
}
