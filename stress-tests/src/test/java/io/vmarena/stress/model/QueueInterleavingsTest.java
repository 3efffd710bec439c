package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.Interleavings;
import io.vmarena.stress.steps.Stalls;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class QueueInterleavingsTest extends HandOverContract {
    private static final int CHUNK = 256;

    @Override
    Store create(ArenaOptions options, Path directory) {
        return SmallChunks.queueStore(options);
    }

    @Override
    void checkOtherReaders(Store store, List<Integer> order) {
        assertThatThrownBy(store::reader).isInstanceOf(IllegalStateException.class);
    }

    @Test
    void chunksThatTheReaderHandsBackNeverShowAnOldRecord() {
        Interleavings.explore(1, execution -> {
            try (Store store = SmallChunks.queueStore(OPTIONS)) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                Producer producer = store.producer();
                // Unread chunks of the full size, which return through the ring, and one for the free map.
                history.publish(1, producer, 2 * CHUNK, SHORT, SHORT, LONG, LONG);
                execution.run(
                        () -> history.publish(1, producer, LONG, LONG),
                        () -> history.append(2, store, SHORT, 2 * CHUNK),
                        () -> history.poll(reader));
                history.finish(reader);
            }
        });
    }

    @Test
    void anUnwipedChunkShowsNothingAfterItsLastRecord() {
        Interleavings.explore(1, execution -> {
            try (Store store = SmallChunks.queueStore(OPTIONS)) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                Producer producer = store.producer();
                history.publish(1, producer, 232, 232, 232);
                history.drain(reader);
                // A copy into a used chunk, a claim after it, a copy that needs an oversized one, and appends.
                execution.run(
                        () -> {
                            history.publish(1, producer, 136, SHORT, CHUNK + SHORT);
                            history.append(2, store, SHORT, SHORT);
                        },
                        () -> history.poll(reader));
                history.finish(reader);
            }
        });
    }

    @Test
    void aChunkThatTheReaderWipedShowsNothingOldToAppendsOrClaims() {
        Interleavings.explore(1, execution -> {
            try (Store store = SmallChunks.queueStore(OPTIONS)) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                history.append(1, store, 232, 232, 232);
                execution.run(
                        () -> {
                            history.append(1, store, SHORT, SHORT);
                            history.publish(2, store.producer(), SHORT, SHORT);
                        },
                        () -> history.drain(reader));
                history.finish(reader);
            }
        });
    }

    /** No header follows these writes, so only the lease's count orders them before those of the chunk's next writer. */
    @Test
    void aRecallReusesTheRoomOfAnAbortedClaimOnlyAfterItsWrites() {
        Interleavings.explore(1, execution -> {
            try (Store store = SmallChunks.queueStore(Pages.growingTo(1).withCapacity(2 * CHUNK))) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                Producer producer = store.producer();
                history.publish(1, producer, SHORT);
                history.drain(reader);
                execution.run(
                        ifThereIsRoom(1, () -> {
                            Contents.use(0, producer.claim(0, SHORT));
                            producer.abort();
                        }),
                        ifThereIsRoom(1, () -> history.publish(2, store.producer(), CHUNK + LONG)));
                history.finish(reader);
            }
        });
    }

    @Test
    void aFullQueueRefusesRecordsAndDropsNoneThatItAccepted() {
        Interleavings.explore(1, execution -> {
            try (Store store = SmallChunks.queueStore(Pages.growingTo(1).withCapacity(3 * CHUNK))) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                Producer producer = store.producer();
                history.append(1, store, SHORT);
                history.publish(2, producer, SHORT, 200);
                execution.run(
                        ifThereIsRoom(3, () -> history.append(1, store, LONG)),
                        ifThereIsRoom(3, () -> history.publish(2, producer, 200)),
                        () -> history.poll(reader));
                history.finish(reader);
            }
        });
    }

    /** Every chunk that the queue takes for free is filled, so a late write to one would spoil a record. */
    @Test
    void noChunkIsReusedWhileItsStalledProducerMayStillWriteToIt() {
        Stalls.atEachStep(stall -> {
            try (Store store = SmallChunks.queueStore(Pages.growingTo(1).withCapacity(8 * CHUNK))) {
                History history = new History(new AtomicInteger()::incrementAndGet);
                RecordReader reader = store.reader();
                Producer victim = store.producer();
                Producer other = store.producer();
                history.publish(1, victim, SHORT, SHORT);
                stall.run(ifThereIsRoom(2, () -> history.publish(1, victim, 200)), () -> {
                    history.drain(reader);
                    if (!store.isALockHeld()) {
                        ifThereIsRoom(10, () -> history.publish(2, other, 232)).run();
                    }
                });
                history.finish(reader);
            }
        });
    }

    private static Runnable ifThereIsRoom(int attempts, Runnable publication) {
        return () -> {
            for (int attempt = 0; attempt < attempts; attempt++) {
                try {
                    publication.run();
                } catch (ArenaExhaustedException full) {
                    // The history holds only what was accepted.
                }
            }
        };
    }

    @Test
    void theStreamFlowsThroughTheWholeCapacityPastAStalledProducer() {
        Stalls.atEachStep(stall -> {
            try (Store store = SmallChunks.queueStore(Pages.growingTo(1).withCapacity(8 * CHUNK))) {
                History history = new History(new AtomicInteger()::incrementAndGet);
                RecordReader reader = store.reader();
                Producer victim = store.producer();
                Producer other = store.producer();
                history.publish(2, other, SHORT, 200, SHORT, 200, SHORT, 200);
                history.drain(reader);
                stall.run(() -> history.publish(1, victim, SHORT, 200, SHORT), () -> {
                    for (int round = store.isALockHeld() ? 19 : 0; round < 20; round++) {
                        history.publish(2, other, SHORT, 200);
                        history.drain(reader);
                    }
                });
                history.finish(reader);
            }
        });
    }

    /** A refused producer recalls all chunks, the ordered one too, because they may be all that is in its way. */
    @Test
    void aProducerThatIsStalledInARefusedClaimHoldsUpNoAppend() {
        Stalls.atEachStep(stall -> {
            try (Store store = SmallChunks.queueStore(Pages.growingTo(1).withCapacity(8 * CHUNK))) {
                History history = new History(new AtomicInteger()::incrementAndGet);
                RecordReader reader = store.reader();
                Producer victim = store.producer();
                history.append(1, store, SHORT);
                store.producer().claim(0, SHORT);
                stall.run(() -> assertThat(victim.tryClaim(0, 7 * CHUNK)).isNull(), () -> {
                    history.append(1, store, SHORT);
                    history.drain(reader);
                });
                history.finish(reader);
            }
        });
    }
}
