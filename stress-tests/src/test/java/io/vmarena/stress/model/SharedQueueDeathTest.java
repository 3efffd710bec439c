package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import io.vmarena.stress.steps.Stalls;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/**
 * A chunk's life cycle with a death at each step. The victim's queue is closed under it, which for the file is what a
 * kill does: its locks go, and none of its later stores arrives.
 */
@ExtendWith(InSteps.class)
class SharedQueueDeathTest {
    private static final int OTHERS = 500;

    /** One opener's whole part. It counts the writes that return, and the handler calls. */
    private static final class Victim {
        final RecordQueue queue;
        final List<Integer> acknowledged = new ArrayList<>();
        final List<Integer> received = new ArrayList<>();
        int attempted;
        boolean dead;

        Victim(RecordQueue queue) {
            this.queue = queue;
        }

        /** Even ids go through the total order. */
        void write(int... sizes) {
            Producer producer = queue.producer();
            for (int size : sizes) {
                int id = attempted;
                MemorySegment payload = Contents.payload(id, size);
                if (id % 2 == 0 ? queue.tryAppend(id, payload) : producer.tryAppend(id, payload)) {
                    acknowledged.add(id);
                }
                attempted++;
            }
        }

        void read(RecordReader reader) {
            RecordHandler collector = Contents.collector(received);
            reader.poll(
                    (id, payload) -> {
                        if (!dead) {
                            collector.onRecord(id, payload);
                        }
                    },
                    100);
        }

        Runnable doing(Runnable work) {
            return () -> {
                try {
                    work.run();
                } catch (RuntimeException failure) {
                    if (!dead) {
                        throw failure;
                    }
                }
            };
        }

        void die() {
            dead = true;
            queue.close();
        }

        /** Checks all that it and its successor have read: none lost, at most one repeated, each stream in order. */
        void assertArrived(List<Integer> later, List<Integer> others) {
            List<Integer> all = Stream.concat(received.stream(), later.stream()).toList();
            List<Integer> once = all.stream().distinct().toList();
            assertThat(all.size() - once.size())
                    .as("repeats in %s", all)
                    .isLessThanOrEqualTo(received.isEmpty() ? 0 : 1);
            assertThat(once.stream().filter(id -> id < OTHERS && id != attempted))
                    .containsExactlyInAnyOrderElementsOf(acknowledged);
            assertThat(once.stream().filter(id -> id >= OTHERS).toList()).isEqualTo(others);
            for (int parity : new int[] {0, 1}) {
                assertThat(once.stream()
                                .filter(id -> id < OTHERS && id % 2 == parity)
                                .toList())
                        .isSorted();
            }
        }
    }

    private static void writeOthers(Producer producer, List<Integer> written, int... sizes) {
        for (int size : sizes) {
            int id = OTHERS + written.size();
            if (producer.tryAppend(id, Contents.payload(id, size))) {
                written.add(id);
            }
        }
    }

    @Test
    void anOpenerDiesAtEachStepOfWritingReadingAndRecalling(@TempDir(factory = InSharedMemory.class) Path directory) {
        Stalls.atEachStep(stall -> {
            try (Openers openers = new Openers(directory)) {
                Victim victim = new Victim(openers.open());
                RecordQueue survivor = openers.open();
                Producer producer = survivor.producer();
                List<Integer> others = new ArrayList<>();
                List<Integer> later = new ArrayList<>();
                writeOthers(producer, others, LONG, SHORT);
                stall.run(
                        victim.doing(() -> {
                            RecordReader reader = victim.queue.reader();
                            victim.write(SHORT, LONG, SHORT, SHORT, LONG, SHORT, 600, 600);
                            victim.read(reader);
                            victim.write(SHORT, SHORT);
                            victim.queue.trim();
                            victim.read(reader);
                        }),
                        () -> {
                            victim.die();
                            RecordReader reader = survivor.reader();
                            later.addAll(Contents.poll(reader));
                            int before = others.size();
                            writeOthers(producer, others, LONG, LONG, LONG);
                            assertThat(others).hasSize(before + 3);
                            later.addAll(Contents.poll(reader));
                            Openers.assertAllRoomIsBack(survivor);
                        });
                victim.assertArrived(later, others);
            }
        });
    }

    @Test
    void aWriterDiesWhileOthersWriteReadAndRecall(@TempDir(factory = InSharedMemory.class) Path directory) {
        Interleavings.explore(1, execution -> {
            try (Openers openers = new Openers(directory)) {
                execution.allowDataRaces();
                Victim victim = new Victim(openers.open());
                RecordQueue survivor = openers.open();
                RecordReader reader = survivor.reader();
                List<Integer> others = new ArrayList<>();
                List<Integer> later = new ArrayList<>();
                execution.run(victim.doing(() -> victim.write(SHORT, LONG, LONG, 300)), victim::die, () -> {
                    survivor.trim();
                    writeOthers(survivor.producer(), others, LONG);
                    later.addAll(Contents.poll(reader));
                });
                later.addAll(Contents.poll(reader));
                victim.assertArrived(later, others);
                Openers.assertAllRoomIsBack(survivor);
            }
        });
    }

    @Test
    void aShutdownThatIsCutShortIsFinishedByTheReader(@TempDir(factory = InSharedMemory.class) Path directory) {
        Stalls.atEachStep(stall -> {
            try (Openers openers = new Openers(directory)) {
                Victim victim = new Victim(openers.open());
                RecordQueue survivor = openers.open();
                Producer producer = survivor.producer();
                List<Integer> others = new ArrayList<>();
                writeOthers(producer, others, LONG, SHORT);
                stall.run(victim.doing(victim.queue::shutdown), () -> {
                    victim.die();
                    RecordReader reader = survivor.reader();
                    assertThat(Contents.poll(reader)).isEqualTo(others);
                    Throwable refusal = catchThrowable(() -> writeOthers(producer, others, SHORT));
                    assertThat(reader.isDrained()).isEqualTo(refusal instanceof IllegalStateException);
                });
            }
        });
    }
}
