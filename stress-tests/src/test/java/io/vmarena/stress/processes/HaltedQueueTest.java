package io.vmarena.stress.processes;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A real process is killed or stopped with one of its threads at each step of using a queue, each in its own file. */
class HaltedQueueTest {
    private static final ArenaOptions OPTIONS = ArenaOptions.defaults().withCapacity(4096);

    /** Even ids go through the total order. */
    private static final List<Integer> SIZES = List.of(SHORT, LONG, LONG, SHORT, SHORT, SHORT);

    private static final int SURVIVOR = 100;

    private record Halted(Path file, int published, int received, String where) {}

    private static List<Halted> haltAtEachStep(Child child, Path directory) throws Exception {
        List<Halted> halts = new ArrayList<>();
        while (halts.isEmpty() || !halts.getLast().where.equals(Halt.FINISHED)) {
            Path file = directory.resolve(halts.size() + ".queue");
            child.send(file);
            String[] reply = child.expect("halted").split(" ", 3);
            halts.add(new Halted(file, Integer.parseInt(reply[0]), Integer.parseInt(reply[1]), reply[2]));
        }
        assertThat(halts).hasSizeGreaterThan(100);
        System.out.println("halted at each of " + halts.size() + " steps");
        return halts;
    }

    @Test
    void aKillLosesNothingPublishedAndRepeatsAtMostOne(@TempDir(factory = InSharedMemory.class) Path directory)
            throws Exception {
        List<Halted> halts;
        try (Child child = new Child(Users.class)) {
            halts = haltAtEachStep(child, directory);
            child.kill();
        }
        long largest;
        try (RecordQueue fresh = RecordQueue.open(directory.resolve("fresh"), OPTIONS)) {
            largest = SmallChunks.largestClaim(fresh);
        }
        for (Halted halt : halts) {
            try (RecordQueue queue = RecordQueue.open(halt.file, OPTIONS)) {
                queue.append(SURVIVOR, Contents.payload(SURVIVOR, SHORT));
                List<Integer> ids = Contents.poll(queue.reader());
                assertThat(ids).as("%s", halt).doesNotHaveDuplicates().endsWith(SURVIVOR);
                // One more than was counted: the record in hand, or the one whose handler had just returned.
                assertThat(ids.size() - 1 + halt.received).as("%s", halt).isBetween(halt.published, halt.published + 1);
                assertThat(SmallChunks.largestClaim(queue)).as("%s", halt).isEqualTo(largest);
            }
        }
    }

    @Test
    void aStoppedProcessHoldsUpNoProducerAndIsNeverTakenForDead(@TempDir(factory = InSharedMemory.class) Path directory)
            throws Exception {
        try (Child child = new Child(Users.class)) {
            List<Halted> halts = haltAtEachStep(child, directory);
            child.stop();
            for (Halted halt : halts) {
                if (halt.published > 0) { // or it may be setting the file up
                    try (RecordQueue queue = RecordQueue.open(halt.file)) {
                        queue.trim();
                        queue.producer().append(SURVIVOR, Contents.payload(SURVIVOR, LONG));
                        if (!halt.where.equals(Halt.FINISHED)) {
                            assertThatIllegalStateException().isThrownBy(queue::reader);
                        }
                    }
                }
            }
            child.resume();
            child.send("resume");
            child.expect("done");
        }
    }

    /** Starts one user for each file that it is sent, and halts the n-th before its n-th step. */
    public static final class Users extends Halting {
        public static void main(String[] arguments) throws Exception {
            Halting.runCopyOf(Users.class);
        }

        @Override
        Runnable work(Path file, AtomicReference<String> progress) {
            progress.set("halted 0 0");
            return () -> {
                try {
                    use(SmallChunks.sharedQueue(file, OPTIONS), progress);
                } catch (IOException refused) {
                    throw new UncheckedIOException(refused);
                }
            };
        }

        /** It does not close the queue, as a reader that had would rightly be replaced. */
        private static void use(RecordQueue queue, AtomicReference<String> progress) {
            RecordReader reader = queue.reader();
            Producer producer = queue.producer();
            for (int id = 0; id < SIZES.size(); id++) {
                MemorySegment payload = Contents.payload(id, SIZES.get(id));
                if (id % 2 == 0) {
                    queue.append(id, payload);
                } else {
                    producer.append(id, payload);
                }
                progress.set("halted " + (id + 1) + " 0");
            }
            List<Integer> ids = new ArrayList<>();
            RecordHandler collector = Contents.collector(ids);
            reader.poll(
                    (id, payload) -> {
                        collector.onRecord(id, payload);
                        progress.set("halted " + SIZES.size() + " " + ids.size());
                    },
                    100);
            assertThat(ids.stream().filter(id -> id != SURVIVOR)).containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5);
        }
    }
}
