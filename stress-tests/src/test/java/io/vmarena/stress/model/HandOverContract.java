package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static io.vmarena.stress.Pages.PAGE;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import io.vmarena.stress.steps.Stalls;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** How logs and queues hand records from writers to a reader, under every order of their steps within a bound. */
@ExtendWith(InSteps.class)
abstract class HandOverContract {
    /** Beyond this an ordered record in a log gets a chunk of its own. */
    static final int DETACHED = 17_000;

    static final ArenaOptions OPTIONS = Pages.growingTo(64);

    /** Returns a new, empty store. A file goes in this directory. */
    abstract Store create(ArenaOptions options, Path directory) throws IOException;

    boolean racesOnPurpose() {
        return false;
    }

    final void explore(int preemptions, Interleavings.Scenario scenario) {
        Interleavings.explore(preemptions, execution -> {
            if (racesOnPurpose()) {
                execution.allowDataRaces();
            }
            scenario.play(execution);
        });
    }

    @Test
    void twoProducersReachALiveReaderWholeOnceAndInOrder(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(1, execution -> {
            try (Store store = create(OPTIONS, directory)) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                execution.run(
                        () -> history.publish(1, store.producer(), LONG, SHORT, LONG),
                        () -> history.publish(2, store.producer(), 0, (int) PAGE),
                        () -> history.poll(reader));
                history.finish(reader);
            }
        });
    }

    @Test
    void aProducerThatAbortsAndClosesPassesItsStreamOn(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(1, execution -> {
            try (Store store = create(OPTIONS, directory)) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                IntFunction<Runnable> shortLived = stream -> () -> {
                    try (Producer producer = store.producer()) {
                        producer.claim(0, LONG).fill((byte) -1);
                        producer.abort();
                        history.publish(stream, producer, SHORT);
                        producer.claim(0, SHORT).fill((byte) -1);
                    }
                };
                execution.run(shortLived.apply(1), shortLived.apply(2), () -> history.poll(reader));
                history.finish(reader);
            }
        });
    }

    @Test
    void appendsFromThreeThreadsKeepTheirOrderInTime(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(1, execution -> {
            try (Store store = create(OPTIONS, directory)) {
                History history = new History(execution::now);
                execution.run(
                        () -> history.append(1, store, LONG, 8),
                        () -> history.append(2, store, 8, LONG),
                        () -> history.append(3, store, LONG));
                history.finish(store.reader());
            }
        });
    }

    @Test
    void aLiveReaderFollowsAppendsOfAnySize(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(1, execution -> {
            try (Store store = create(OPTIONS, directory)) {
                History history = new History(execution::now);
                RecordReader reader = store.reader();
                execution.run(
                        () -> history.append(1, store, LONG, LONG),
                        () -> history.append(2, store, DETACHED, 8),
                        () -> history.poll(reader));
                history.finish(reader);
                checkOtherReaders(store, history.delivered());
            }
        });
    }

    /** Checks that every further reader, if there can be one, gets this order. */
    void checkOtherReaders(Store store, List<Integer> order) {
        assertThat(Contents.poll(store.reader())).isEqualTo(order);
    }

    @Test
    void aStalledProducerHoldsUpNobody(@TempDir(factory = InSharedMemory.class) Path directory) {
        Stalls.atEachStep(stall -> {
            try (Store store = create(OPTIONS.withInitialCommit(2 * PAGE), directory)) {
                History history = new History(new AtomicInteger()::incrementAndGet);
                RecordReader reader = store.reader();
                stall.run(
                        () -> {
                            try (Producer producer = store.producer()) {
                                history.publish(1, producer, LONG, SHORT, LONG, 2 * (int) PAGE);
                            }
                        },
                        () -> {
                            // Only the commit lock may keep others from growing, and even then what fits goes on.
                            int rounds = store.isALockHeld() ? 2 : 40;
                            for (int round = 0; round < rounds; round++) {
                                try (Producer producer = store.producer()) {
                                    history.publish(2, producer, LONG);
                                }
                                history.append(3, store, LONG);
                            }
                            history.drain(reader);
                        });
                history.finish(reader);
            }
        });
    }

    @Test
    void aStalledAppendHoldsUpNoProducer(@TempDir(factory = InSharedMemory.class) Path directory) {
        Stalls.atEachStep(stall -> {
            try (Store store = create(OPTIONS.withInitialCommit(2 * PAGE), directory)) {
                History history = new History(new AtomicInteger()::incrementAndGet);
                RecordReader reader = store.reader();
                stall.run(() -> history.append(1, store, LONG, SHORT, LONG), () -> {
                    history.publish(2, store.producer(), LONG, LONG, LONG);
                    history.poll(reader);
                });
                history.finish(reader);
            }
        });
    }
}
