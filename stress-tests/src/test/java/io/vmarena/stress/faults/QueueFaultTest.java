package io.vmarena.stress.faults;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.steps.Faults;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class QueueFaultTest extends FaultContract {
    /** Fills the queue, so it fits only if no room was lost. */
    private static final long LARGEST = OPTIONS.capacity() - 24;

    @Override
    Store create(Path directory) {
        return SmallChunks.queueStore(OPTIONS);
    }

    @Override
    void checkAfterwards(Store store, Ledger ledger, RecordReader reader) {
        assertThat(store.isALockHeld()).isFalse();
        store.producer().claim(0, LARGEST);
    }

    @Test
    void inRecallsTrimsAndTheShutdown() {
        Faults.atEachPoint(faults -> {
            try (RecordQueue queue = SmallChunks.queue(OPTIONS)) {
                Ledger ledger = new Ledger(faults);
                RecordReader reader = queue.reader();
                Producer read = queue.producer();
                Producer unread = queue.producer();
                ledger.withoutFaults(() -> {
                    ledger.append(1, read::append, 40_000);
                    ledger.append(2, queue::append, 40_000);
                    ledger.finish(reader);
                    ledger.append(3, unread::append, SHORT);
                });
                ledger.append(4, queue.producer()::append, 60_000);
                ledger.append(3, unread::append, LONG);
                ledger.poll(reader, 100);
                ledger.untilItReturns(queue::trim);
                ledger.append(1, read::append, SHORT);
                ledger.finish(reader);
                assertThat(queue.backlog()).isZero();
                queue.producer().claim(0, LARGEST);
                ledger.untilItReturns(queue::shutdown);
                ledger.poll(reader, 100);
                assertThat(reader.isDrained()).isTrue();
            }
        });
    }

    @Test
    void inWaitsThatTimeOut() {
        Faults.atEachPoint(faults -> {
            try (RecordQueue queue = SmallChunks.queue(OPTIONS)) {
                Ledger ledger = new Ledger(faults);
                RecordReader reader = queue.reader();
                Producer producer = queue.producer();
                Duration briefly = Duration.ofNanos(100_000);
                MemorySegment large = MemorySegment.ofArray(new byte[70_000]);
                ledger.withoutFaults(() -> ledger.append(1, producer::append, 70_000));
                faults.returns(
                        () -> assertThat(producer.tryAppend(0, large, briefly)).isFalse());
                faults.returns(
                        () -> assertThat(queue.tryAppend(0, large, briefly)).isFalse());
                ledger.withoutFaults(() -> ledger.append(1, producer::append, SHORT));
                ledger.finish(reader);
                faults.returns(() -> reader.poll((type, payload) -> {}, 1, briefly));
                ledger.append(1, producer::append, SHORT);
                ledger.append(2, queue::append, SHORT);
                ledger.finish(reader);
                queue.producer().claim(0, LARGEST);
            }
        });
    }
}
