package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.Execution;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import io.vmarena.stress.steps.Stalls;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Wake-ups, recalls, trims and the shutdown against writers that use no fence. No wait here ever times out, and in the
 * searches a load may pass the store before it. The samples look for data races instead.
 */
@ExtendWith(InSteps.class)
class AlertInterleavingsTest {
    private static final int CHUNK = 256;
    private static final ArenaOptions OPTIONS = Pages.growingTo(1).withCapacity(8 * CHUNK);

    /** Fits only in a queue that holds nothing else. */
    private static final int WHOLE = 8 * CHUNK - 24;

    /** A store that a load passes is one more way to interleave, so these schedules include those without. */
    private static void explore(int preemptions, Interleavings.Scenario scenario) {
        Interleavings.explore(preemptions, execution -> {
            execution.bufferStores();
            scenario.play(execution);
        });
    }

    private interface Script {
        void play(Execution execution, Store store, RecordReader reader, History history);
    }

    /** Gives each schedule a new store, with its reader and an empty history. */
    private static Interleavings.Scenario on(Function<ArenaOptions, Store> stores, Script script) {
        return execution -> {
            try (Store store = stores.apply(OPTIONS)) {
                script.play(execution, store, store.reader(), new History(execution::now));
            }
        };
    }

    private static Interleavings.Scenario onQueue(Script script) {
        return on(SmallChunks::queueStore, script);
    }

    @Test
    void aSleepingReaderOfAQueueHearsOfEachRecord() {
        aSleepingReaderHearsOfEachRecord(SmallChunks::queueStore);
    }

    @Test
    void aSleepingReaderOfALogHearsOfEachRecord() {
        aSleepingReaderHearsOfEachRecord(SmallChunks::memoryLogStore);
    }

    /** Each record is the last that its reader waits for, as a later one would make up for a lost wake-up. */
    private static void aSleepingReaderHearsOfEachRecord(Function<ArenaOptions, Store> stores) {
        for (int kind = 0; kind < 4; kind++) {
            boolean ordered = kind % 2 == 0;
            boolean isFirst = kind < 2;
            explore(1, on(stores, (execution, store, reader, history) -> {
                Producer producer = store.producer();
                Runnable write =
                        ordered ? () -> history.append(1, store, SHORT) : () -> history.publish(1, producer, SHORT);
                if (!isFirst) {
                    write.run();
                    history.drain(reader);
                }
                execution.run(write, () -> history.follow(reader, isFirst ? 1 : 2));
                history.finish(reader);
            }));
        }
    }

    @Test
    void aProducerThatIsSlowToFinishOneRingStillMakesTheNext() {
        explore(1, onQueue((execution, store, reader, history) -> {
            Producer producer = store.producer();
            history.publish(1, producer, 8);
            execution.run(() -> history.publish(1, producer, 8, 8), () -> history.follow(reader, 3));
            history.finish(reader);
        }));
    }

    @Test
    void aProducerReusesItsChunkOnlyAfterTheReaderHasLeftIt() {
        Interleavings.explore(1, onQueue((execution, store, reader, history) -> {
            Producer producer = store.producer();
            history.publish(1, producer, 232);
            execution.run(() -> history.publish(1, producer, 232), () -> history.poll(reader));
            history.finish(reader);
        }));
    }

    @Test
    void twoAppendsWakeAReaderThatRestsBetweenThem() {
        Interleavings.sample(onQueue((execution, store, reader, history) -> {
            history.append(1, store, 8);
            execution.run(
                    () -> history.append(1, store, 8),
                    () -> history.append(2, store, 8),
                    () -> history.follow(reader, 3));
            history.finish(reader);
        }));
    }

    @Test
    void aRecallTakesNoChunkThatItsProducerIsEntering() {
        explore(2, onQueue((execution, store, reader, history) -> {
            Producer producer = store.producer();
            history.publish(1, producer, SHORT);
            history.drain(reader);
            execution.run(() -> history.publish(1, producer, SHORT), store.queue()::trim);
            history.publish(2, store.producer(), 232);
            history.publish(1, producer, SHORT);
            history.finish(reader);
            store.producer().claim(0, WHOLE);
        }));
    }

    @Test
    void aTrimBesideWritersAndAReaderLosesNoRecordAndNoRoom() {
        Interleavings.sample(onQueue((execution, store, reader, history) -> {
            Producer producer = store.producer();
            history.publish(1, producer, LONG);
            history.append(2, store, LONG);
            execution.run(
                    () -> {
                        history.publish(1, producer, SHORT, LONG);
                        history.append(2, store, SHORT);
                    },
                    store.queue()::trim,
                    () -> history.poll(reader));
            history.finish(reader);
            assertThat(store.queue().backlog()).isZero();
            store.producer().claim(0, WHOLE);
        }));
    }

    @Test
    void aProducerKeepsItsOrderAcrossARecall() {
        Interleavings.sample(onQueue((execution, store, reader, history) -> {
            Producer producer = store.producer();
            history.publish(1, producer, SHORT, SHORT, SHORT);
            execution.run(
                    () -> history.publish(1, producer, SHORT, SHORT),
                    store.queue()::trim,
                    () -> history.take(reader, 1));
            for (int i = 0; i < 4; i++) {
                history.take(reader, 1);
            }
            history.finish(reader);
        }));
    }

    @Test
    void aWaitingWriterHearsOfRoomFromTheReader() {
        for (boolean ordered : List.of(true, false)) {
            explore(1, onQueue((execution, store, reader, history) -> {
                history.await(1, ordered ? store.queue()::tryAppend : store.producer()::tryAppend, WHOLE);
                execution.run(() -> history.await(2, store.producer()::tryAppend, WHOLE), () -> history.drain(reader));
                history.finish(reader);
            }));
        }
    }

    @Test
    void twoWaitingWritersGetInOneAfterTheOther() {
        Interleavings.sample(onQueue((execution, store, reader, history) -> {
            history.publish(1, store.producer(), WHOLE);
            execution.run(
                    () -> history.await(2, store.producer()::tryAppend, WHOLE),
                    () -> history.await(3, store.queue()::tryAppend, WHOLE),
                    () -> history.follow(reader, 3));
            history.finish(reader);
        }));
    }

    @Test
    void aWaitingWriterHearsOfTheEndOfAClaim() {
        explore(1, onQueue((execution, store, reader, history) -> {
            Producer claimant = store.producer();
            claimant.claim(0, SHORT);
            assertThat(store.producer().tryClaim(0, WHOLE)).isNull();
            execution.run(() -> history.await(1, store.queue()::tryAppend, WHOLE), claimant::abort);
            history.finish(reader);
        }));
    }

    @Test
    void aShutdownDeliversJustTheWritesThatReturned() {
        for (int kind = 0; kind < 3; kind++) {
            explore(1, shutDownAgainstWrites(kind == 0, kind == 1, false));
        }
    }

    /** The first record takes a chunk, so the second has room at hand and would learn of the close in no other way. */
    @Test
    void noWriteSucceedsAfterACloseThatRacedTheProducersFirst() {
        List<Function<ArenaOptions, Store>> kinds = List.of(SmallChunks::queueStore, SmallChunks::memoryLogStore);
        for (Function<ArenaOptions, Store> stores : kinds) {
            Interleavings.explore(1, on(stores, (execution, store, reader, history) -> {
                Producer producer = store.producer();
                Runnable write = () -> producer.append(1, MemorySegment.ofArray(new byte[SHORT]));
                execution.run(store::close, () -> {
                    try {
                        write.run();
                    } catch (IllegalStateException closed) {
                        assertThat(closed).hasMessageContaining("closed");
                    }
                });
                assertThatIllegalStateException().isThrownBy(write::run);
            }));
        }
    }

    @Test
    void aReaderThatSleptThroughAShutdownGetsJustTheWritesThatReturned() {
        Interleavings.explore(1, shutDownAgainstWrites(false, false, true));
        Interleavings.sample(shutDownAgainstWrites(true, false, true));
    }

    private static Interleavings.Scenario shutDownAgainstWrites(
            boolean ordered, boolean isFirst, boolean readerIsApart) {
        return onQueue((execution, store, reader, history) -> {
            Producer producer = store.producer();
            Runnable write =
                    ordered ? () -> history.append(1, store, SHORT) : () -> history.publish(1, producer, SHORT);
            if (!isFirst) {
                write.run();
            }
            List<Integer> whenDrained = new ArrayList<>();
            Runnable drain = () -> {
                history.follow(reader, Integer.MAX_VALUE);
                assertThat(reader.isDrained()).isTrue();
                whenDrained.addAll(history.delivered());
            };
            if (readerIsApart) {
                execution.run(unlessShutDown(write, write, write), store.queue()::shutdown, drain);
            } else {
                execution.run(unlessShutDown(write, write), () -> {
                    store.queue().shutdown();
                    drain.run();
                });
            }
            history.finish(reader);
            assertThat(history.delivered()).isEqualTo(whenDrained);
        });
    }

    @Test
    void drainingWaitsForNoStalledProducer() {
        Stalls.atEachStep(stall -> {
            try (RecordQueue queue = SmallChunks.queue(OPTIONS)) {
                History history = new History(new AtomicInteger()::incrementAndGet);
                RecordReader reader = queue.reader();
                Producer producer = queue.producer();
                List<Integer> whenDrained = new ArrayList<>();
                stall.run(unlessShutDown(() -> history.publish(1, producer, LONG, SHORT, LONG), queue::trim), () -> {
                    queue.shutdown();
                    history.drain(reader);
                    assertThat(reader.isDrained()).isTrue();
                    whenDrained.addAll(history.delivered());
                });
                history.finish(reader);
                assertThat(history.delivered()).isEqualTo(whenDrained);
            }
        });
    }

    private static Runnable unlessShutDown(Runnable... writes) {
        return () -> {
            try {
                List.of(writes).forEach(Runnable::run);
            } catch (IllegalStateException refused) {
                assertThat(refused).hasMessageContaining("shut down");
            }
        };
    }
}
