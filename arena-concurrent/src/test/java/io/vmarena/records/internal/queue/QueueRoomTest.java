package io.vmarena.records.internal.queue;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import io.vmarena.records.internal.wait.Wait;
import io.vmarena.testing.ProcessStatus;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.ref.WeakReference;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class QueueRoomTest extends QueueRoomContract {
    @Override
    protected RecordQueue create(ArenaOptions options) {
        return RecordQueue.create(options);
    }

    @Override
    protected int largest(int capacity) {
        return capacity - 1000;
    }

    @Override
    protected void assertSmall(RecordQueue queue, int bound) {
        assertThat(queue.committed()).isLessThan(bound);
    }

    @Test
    void aWriterBehindTheFirstHearsThatAnErrorHasTakenThatAway() throws Exception {
        QueueSupply supply =
                QueueSupply.create(ArenaOptions.defaults().withCapacity(64 << 10), VirtualMemory.system(), 256);
        try (RecordQueue kept = Records.queueOn(supply)) {
            Wait first = supply.waiters.newWait(64 << 10, Records.FOREVER);
            first.begin(); // all room is now kept for it
            Future<Boolean> second =
                    Threads.startAndAwaitParking(() -> kept.tryAppend(1, payload(1, 100), Records.FOREVER));
            assertThat(second).isNotDone();
            first.over = true; // as a thread leaves whose stack is full
            supply.bell.errorPending = true;
            assertThat(second.get()).isTrue();
        }
    }

    @Test
    void aForgottenProducerLeavesNothingOnTheHeap() {
        QueueSupply supply = QueueSupply.create(ArenaOptions.defaults(), VirtualMemory.system(), 64 << 10);
        try (RecordQueue watched = Records.queueOn(supply)) {
            Producer lasting = watched.producer();
            lasting.append(0, payload(0, 8));
            RecordReader watchedReader = watched.reader();
            drain(watchedReader);
            watched.producer().append(0, payload(0, 8));
            WeakReference<QueueLease> forgotten = new WeakReference<>(supply.announced.peek());
            assertThat(forgotten.get()).isNotNull();
            for (int i = 0; i < 5000; i++) {
                watched.producer().append(0, payload(0, 8));
                drain(watchedReader);
            }
            System.gc();
            assertThat(forgotten.get()).isNull();
            lasting.append(1, payload(1, 8));
            assertThat(drain(watchedReader)).containsExactly(1);
        }
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aTrimReturnsABurstAlsoFromBelowRecordsThatAreStillUnread() throws IOException {
        try (RecordQueue large = RecordQueue.create(ArenaOptions.defaults().withCapacity(1 << 30))) {
            Producer producer = large.producer();
            RecordReader largeReader = large.reader();
            MemorySegment record = payload(1, 4088);
            range(0, 65_536).forEach(i -> producer.append(1, record));
            largeReader.poll((type, payload) -> {}, 65_000);
            long resident = ProcessStatus.residentBytes();
            large.trim();
            assertThat(resident - ProcessStatus.residentBytes()).isGreaterThan(200 << 20);
            assertThat(large.committed()).isBetween(536L * 4096, 4L << 20);
            range(0, 4096).forEach(i -> producer.append(1, record));
            assertThat(large.committed()).isBetween(16L << 20, 20L << 20);
            assertThat(drain(largeReader)).hasSize(536 + 4096);
            large.trim();
            assertThat(large.committed()).isZero();
        }
    }

    @Test
    void producersThatAreRefusedDoNotPileUpForAStalledReader() {
        QueueSupply supply =
                QueueSupply.create(ArenaOptions.defaults().withCapacity(4096), VirtualMemory.system(), 256);
        try (RecordQueue full = Records.queueOn(supply)) {
            full.append(0, payload(0, 4072));
            Producer patient = full.producer();
            for (int i = 0; i < 5000; i++) {
                assertThat(full.producer().tryAppend(1, payload(1, 8))).isFalse();
                assertThat(patient.tryAppend(1, payload(1, 8))).isFalse();
            }
            assertThat(supply.announced).hasSize(1);
            RecordReader fullReader = full.reader();
            drain(fullReader);
            patient.append(1, payload(1, 8));
            assertThat(drain(fullReader)).containsExactly(1);
        }
    }
}
