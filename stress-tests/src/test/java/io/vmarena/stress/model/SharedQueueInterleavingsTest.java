package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.os.ProcessSignals;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.steps.Execution;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import io.vmarena.stress.steps.Step;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** How one opener of a queue file reaches the producers and sleepers of another, with stores held back in buffers. */
@ExtendWith(InSteps.class)
class SharedQueueInterleavingsTest {
    private interface Script {
        void play(Execution execution, History history, RecordQueue writing, RecordQueue reading, RecordReader reader);
    }

    private static void explore(Path directory, int preemptions, Script script) {
        Interleavings.explore(preemptions, scenario(directory, script));
    }

    private static Interleavings.Scenario scenario(Path directory, Script script) {
        return execution -> {
            try (Openers openers = new Openers(directory)) {
                execution.bufferStores();
                RecordQueue writing = openers.open();
                RecordQueue reading = openers.open();
                script.play(execution, new History(execution::now), writing, reading, reading.reader());
            }
        };
    }

    /** Returns a producer in its second chunk, which so has the hazard, with all that it wrote read. */
    private static Producer warmedUp(RecordQueue queue, History history, RecordReader reader) {
        Producer producer = queue.producer();
        history.publish(1, producer, LONG, SHORT);
        history.drain(reader);
        return producer;
    }

    @Test
    void aRecallTakesNoChunkThatAProducerIsWriting(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(directory, 1, (execution, history, writing, reading, reader) -> {
            Producer producer = warmedUp(writing, history, reader);
            execution.run(() -> history.publish(1, producer, SHORT, SHORT), () -> {
                reading.trim();
                history.publish(2, reading.producer(), LONG);
                history.poll(reader);
            });
            history.finish(reader);
            Openers.assertAllRoomIsBack(reading);
        });
    }

    @Test
    void theBacklogOfAnEmptyFileTakesAsManyStepsAtAnySize(@TempDir(factory = InSharedMemory.class) Path directory)
            throws IOException {
        assertThat(stepsOfABacklog(directory, 16 << 20)).isPositive().isEqualTo(stepsOfABacklog(directory, 64 << 10));
    }

    private static int stepsOfABacklog(Path directory, int size) throws IOException {
        ArenaOptions options = ArenaOptions.defaults().withCapacity(size);
        try (RecordQueue queue = SmallChunks.sharedQueue(directory.resolve("queue" + size), options)) {
            RecordReader reader = queue.reader();
            for (int records = 1; records < 600; records *= 8) { // at last more chunks than the ring holds
                for (int i = 0; i < records; i++) {
                    queue.append(0, new byte[LONG]);
                    assertThat(reader.poll((type, payload) -> {}, 1)).isOne();
                }
                queue.append(0, new byte[8]);
                assertThat(queue.backlog()).isEqualTo(16);
                assertThat(reader.poll((type, payload) -> {}, 1)).isOne();
            }
            queue.trim();
            assertThat(queue.backlog()).isZero();
            AtomicInteger steps = new AtomicInteger();
            Step.listen(step -> steps.incrementAndGet(), queue::backlog);
            return steps.get();
        }
    }

    @Test
    void aChunkThatIsFreedUnderTheReaderGivesItNoOtherRecords(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(directory, 1, (execution, history, writing, reading, reader) -> {
            history.publish(1, writing.producer(), SHORT);
            history.append(2, SmallChunks.storeOf(writing), SHORT);
            execution.run(() -> history.poll(reader), () -> {
                MemorySegment all = writing.producer().tryClaim(0, Openers.LARGEST);
                if (all != null) {
                    all.asSlice(0, 512).elements(JAVA_LONG).forEach(word -> word.set(JAVA_LONG, 0, 1L << 31));
                }
            });
            history.finish(reader);
        });
    }

    /** The reader stores words back once it is 2 KiB into a chunk, which it may reach with the last record or before. */
    @Test
    void theReadersRewriteNeverReachesTheNextRecordInThatRoom(@TempDir(factory = InSharedMemory.class) Path directory) {
        for (int[] followers : new int[][] {{}, {SHORT}}) {
            explore(directory, 1, (execution, history, writing, reading, reader) -> {
                Producer producer = writing.producer();
                history.publishShortened(1, producer, Openers.LARGEST, 2100);
                history.publish(1, producer, followers);
                execution.run(
                        () -> history.poll(reader),
                        () -> writeIfRoom(() -> history.publish(1, producer, Openers.LARGEST)));
                history.finish(reader);
            });
        }
    }

    @Test
    void aLateAppendLandsInNoReusedChunk(@TempDir(factory = InSharedMemory.class) Path directory) {
        explore(directory, 1, (execution, history, writing, reading, reader) -> {
            history.append(1, SmallChunks.storeOf(writing), SHORT);
            history.drain(reader);
            execution.run(() -> writeIfRoom(() -> history.append(1, SmallChunks.storeOf(writing), SHORT)), () -> {
                Producer producer = reading.producer();
                MemorySegment all = producer.tryClaim(0, Openers.LARGEST);
                if (all != null) {
                    reading.backlog(); // steps at which the append may go on
                    assertThat(Contents.isZero(all)).isTrue();
                }
            });
            history.finish(reader);
        });
    }

    private static void writeIfRoom(Runnable write) {
        try {
            write.run();
        } catch (ArenaExhaustedException full) {
            // The history has no record of it, so it must not arrive.
        }
    }

    @Test
    void aHazardChangesHandsOnlyBetweenRecords(@TempDir(factory = InSharedMemory.class) Path directory) {
        Interleavings.sample(scenario(directory, (execution, history, writing, reading, reader) -> {
            Producer first = warmedUp(writing, history, reader);
            Producer second = writing.producer();
            history.publish(2, second, LONG);
            execution.run(
                    () -> history.publish(1, first, SHORT, SHORT),
                    () -> {
                        reading.trim();
                        history.publish(2, second, SHORT, SHORT, SHORT);
                    },
                    () -> {
                        history.poll(reader);
                        reading.trim();
                    });
            history.finish(reader);
        }));
    }

    @Test
    void aSleepingReaderIsWokenByEachKindOfWriter(@TempDir(factory = InSharedMemory.class) Path directory) {
        assumeTrue(ProcessSignals.system().canSleep());
        for (int kind = 0; kind < 3; kind++) {
            int writer = kind;
            explore(directory, 1, (execution, history, writing, reading, reader) -> {
                Producer warm = warmedUp(writing, history, reader);
                execution.run(
                        () -> {
                            if (writer == 0) {
                                history.append(2, SmallChunks.storeOf(writing), SHORT);
                            } else {
                                history.publish(writer, writer == 1 ? warm : writing.producer(), SHORT);
                            }
                        },
                        () -> history.follow(reader, 3));
                history.finish(reader);
            });
        }
    }

    @Test
    void aWaitingWriterIsWokenByTheReader(@TempDir(factory = InSharedMemory.class) Path directory) {
        assumeTrue(ProcessSignals.system().canSleep());
        explore(directory, 1, (execution, history, writing, reading, reader) -> {
            history.publish(1, writing.producer(), SHORT);
            execution.run(
                    () -> history.await(2, writing.producer()::tryAppend, Openers.LARGEST),
                    () -> history.take(reader, 1));
            history.finish(reader);
        });
    }

    @Test
    void aShutdownDeliversJustTheWritesThatReturn(@TempDir(factory = InSharedMemory.class) Path directory) {
        for (int kind = 0; kind < 3; kind++) {
            int writer = kind;
            explore(directory, 1, (execution, history, writing, reading, reader) -> {
                Producer warm = warmedUp(writing, history, reader);
                execution.run(
                        () -> {
                            try {
                                if (writer == 0) {
                                    history.append(2, SmallChunks.storeOf(writing), SHORT, SHORT);
                                } else {
                                    history.publish(writer, writer == 1 ? warm : writing.producer(), SHORT, SHORT);
                                }
                            } catch (IllegalStateException shutDown) {
                                assertThat(shutDown).hasMessageContaining("shut down");
                            }
                        },
                        () -> {
                            reading.shutdown();
                            history.follow(reader, Integer.MAX_VALUE);
                        });
                List<Integer> whenDrained = List.copyOf(history.delivered());
                assertThat(reader.isDrained()).isTrue();
                history.finish(reader);
                assertThat(history.delivered()).isEqualTo(whenDrained);
            });
        }
    }
}
