package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.internal.journal.JournalSummary;
import io.vmarena.records.internal.journal.Setting;
import io.vmarena.records.internal.journal.folder.Clocks;
import io.vmarena.records.internal.wait.Rounds;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.steps.Step;
import io.vmarena.stress.steps.SteppingLoader;
import io.vmarena.testing.Pause;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A process halts after each step of creating, rolling, committing, deleting and removing, each time in another folder.
 * Others must go on while it stands there, and once it is killed.
 */
class HaltedJournalTest {
    private static final long LIMIT = 40 << 10;
    private static final JournalOptions OPTIONS =
            JournalOptions.defaults().withSegmentSize(8 << 10).withMaxSize(LIMIT);
    private static final int SURVIVOR = 1000;

    /** Enough to replace every segment. */
    private static final int SURVIVORS_RECORDS = 12;

    @TempDir(factory = InSharedMemory.class)
    Path directory;

    /** The process had published so many records, and its reader's commit is of one of the two counts. */
    private record Halt(Path folder, String step, int published, int committed, int committing) {}

    @Test
    void othersGoOnAfterAProcessIsKilledAtAnyStep() throws Exception {
        List<Halt> halts;
        try (Child victim = new Child(Victim.class)) {
            halts = haltAtEachStep(victim);
            Path held = halts.getLast().folder;
            try (RecordJournal journal = RecordJournal.open(held)) {
                assertThatIllegalStateException().isThrownBy(() -> journal.reader("victim"));
            }
            victim.kill();
        }
        for (Halt halt : halts) {
            try (RecordJournal journal = RecordJournal.open(halt.folder, OPTIONS);
                    NamedReader reader = journal.reader("victim")) {
                journal.removeReader("removed");
                List<Integer> ids = goOn(journal, reader, SURVIVORS_RECORDS);
                List<Integer> own = ids.stream().filter(id -> id < SURVIVOR).toList();
                assertThat(own)
                        .as("%s", halt)
                        .isIn(
                                ids(halt.committed, halt.published),
                                ids(halt.committed, halt.published + 1),
                                ids(halt.committing, halt.published));
                assertThat(ids.subList(own.size(), ids.size()))
                        .as("%s", halt)
                        .isEqualTo(ids(SURVIVOR, SURVIVOR + SURVIVORS_RECORDS));
                assertNothingIsLeftOver(halt);
            }
        }
    }

    @Test
    void aProcessThatStandsAtAnyStepHoldsUpNobody() throws Exception {
        try (Child victim = new Child(Victim.class)) {
            for (Halt halt : haltAtEachStep(victim)) {
                if (halt.published >= 0) {
                    // Its reader would hold writers up, as it should.
                    try (RecordJournal journal = RecordJournal.open(halt.folder, OPTIONS.withDropUnread(true));
                            NamedReader reader = journal.reader("survivor")) {
                        reader.moveTo(journal.readerAtEnd().cursor());
                        assertThat(goOn(journal, reader, SURVIVORS_RECORDS))
                                .as("%s", halt)
                                .filteredOn(id -> id != halt.published)
                                .isEqualTo(ids(SURVIVOR, SURVIVOR + SURVIVORS_RECORDS));
                    }
                }
            }
        }
    }

    private List<Halt> haltAtEachStep(Child victim) throws Exception {
        List<Halt> halts = new ArrayList<>();
        while (halts.isEmpty() || !halts.getLast().step.equals("FINISHED")) {
            Path folder = directory.resolve(Integer.toString(halts.size()));
            victim.send(folder);
            String[] reply = victim.expect("halted").split(" ", -1);
            halts.add(new Halt(
                    folder,
                    reply[0],
                    Integer.parseInt(reply[1]),
                    Integer.parseInt(reply[2]),
                    Integer.parseInt(reply[3])));
        }
        assertThat(halts)
                .extracting(Halt::step)
                .containsAll(List.of(
                        "beginSeal",
                        "seal",
                        "tryLink",
                        "raiseNewest",
                        "tryRaiseOldest",
                        "tryDelete",
                        "beginMove",
                        "remove"));
        System.out.println("halted a journal at each of " + halts.size() + " steps");
        return halts;
    }

    private static List<Integer> goOn(RecordJournal journal, NamedReader reader, int count) throws IOException {
        List<Integer> ids = new ArrayList<>();
        for (int id = SURVIVOR; id <= SURVIVOR + count; id++) {
            ids.addAll(Contents.poll(reader));
            reader.commit();
            if (id < SURVIVOR + count) {
                journal.append(id, Contents.payload(id, 1900));
            }
        }
        return ids;
    }

    private static void assertNothingIsLeftOver(Halt halt) throws IOException {
        JournalSummary summary = JournalSummary.of(halt.folder);
        assertThat(summary.gaps()).isEmpty();
        assertThat(halt.folder.resolve("drafts")).as("%s", halt).isEmptyDirectory();
        assertThat(halt.folder.toFile().list((folder, name) -> name.endsWith(".vmlog")))
                .as("%s", halt)
                .hasSize(summary.segments().size());
        assertThat(summary.segments().stream()
                        .mapToLong(JournalSummary.SegmentFile::fileSize)
                        .sum())
                .isLessThanOrEqualTo(LIMIT);
    }

    private static List<Integer> ids(int from, int to) {
        return IntStream.range(from, to).boxed().toList();
    }

    /** For each folder that it is sent, runs one step further than before and leaves that thread standing. */
    public static final class Victim implements Callable<Void> {
        private static final Pattern CHANGES_TO_THE_FOLDER =
                Pattern.compile(".*\\.(Drafts|Commits|Index|Retention)\\.\\w+|.*\\.SegmentLog\\.(beginSeal|seal)");

        private int stepsLeft;
        private int published = -1;
        private int committed;
        private int committing;

        public static void main(String[] arguments) throws Exception {
            ((Callable<?>) SteppingLoader.copyOf(Victim.class).getConstructor().newInstance()).call();
        }

        @Override
        public Void call() {
            int steps = 0;
            for (String line = IO.readln(); line != null; line = IO.readln()) {
                Path folder = Path.of(line);
                Victim victim = new Victim();
                victim.stepsLeft = steps++;
                Thread.ofPlatform().daemon().start(() -> Step.listen(victim::before, () -> victim.run(folder)));
            }
            return null;
        }

        private void run(Path folder) {
            Clocks clocks = new Clocks(Victim::clockThatStopsTheJanitor, Victim::clockThatStopsTheJanitor);
            try (RecordJournal journal = SmallChunks.journal(folder, OPTIONS, new Setting(64 << 10, 4096, clocks));
                    Producer producer = journal.producer()) {
                published = 0;
                try (NamedReader removed = journal.reader("removed")) {
                    removed.moveTo(journal.readerAtEnd().cursor());
                    removed.commit();
                }
                journal.removeReader("removed");
                NamedReader reader = journal.reader("victim");
                for (; published < 12; ) {
                    MemorySegment payload = Contents.payload(published, published == 8 ? 9000 : 1500);
                    (published < 9 ? (RecordHandler) producer::append : (RecordHandler) journal::append)
                            .onRecord(published, payload);
                    if (++published % 4 == 0) {
                        committing += Contents.poll(reader).size();
                        reader.commit();
                        committed = committing;
                    }
                }
                halt("FINISHED");
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }

        /** It would finish what the halted thread has left. */
        private static long clockThatStopsTheJanitor() {
            if (Thread.currentThread().getName().equals(Rounds.THREAD_NAME)) {
                throw new IllegalStateException();
            }
            return 0;
        }

        private void before(Step step) {
            if (step.kind() == Step.Kind.WRITE) {
                Optional<String> change = StackWalker.getInstance()
                        .walk(frames -> frames.filter(frame -> CHANGES_TO_THE_FOLDER
                                        .matcher(frame.getClassName() + "." + frame.getMethodName())
                                        .matches())
                                .map(StackWalker.StackFrame::getMethodName)
                                .filter(method -> !method.equals("tryReplaceOldest"))
                                .findFirst());
                if (change.isPresent() && stepsLeft-- == 0) {
                    halt(change.get());
                }
            }
        }

        private void halt(String step) {
            IO.println("halted " + step + " " + published + " " + committed + " " + committing);
            new Pause().hold();
        }
    }
}
