package io.vmarena.stress.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.internal.journal.Setting;
import io.vmarena.records.internal.journal.folder.Clocks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Step;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

/** Another opener does all of its work just before one step of a deletion or a commit. */
@ExtendWith(InSteps.class)
class JournalPausesTest {
    private static final JournalOptions THREE_SEGMENTS =
            JournalOptions.defaults().withSegmentSize(16 << 10).withMaxSize(48 << 10);

    @Test
    void aDeletionThatWasPlannedBeforeAReaderWasAddedSparesItsRecords(
            @TempDir(factory = InSharedMemory.class) Path folder) throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, THREE_SEGMENTS);
                RecordJournal other = RecordJournal.open(folder)) {
            int[] written = {0};
            inside("tryRaiseOldest", () -> other.reader("just in time").close(), () -> {
                while (written[0] < 1000 && journal.tryAppend(written[0], Contents.payload(written[0], 1000))) {
                    written[0]++;
                }
            });
            assertThat(Contents.poll(other.reader("just in time"))).isEqualTo(ids(0, written[0]));
        }
    }

    @Test
    void aCommitThatTheJournalsCloseOvertakesSparesTheNextHoldersPlace(
            @TempDir(factory = InSharedMemory.class) Path folder) throws IOException {
        RecordJournal first = RecordJournal.open(folder, THREE_SEGMENTS);
        try (RecordJournal second = RecordJournal.open(folder)) {
            ids(0, 10).forEach(id -> first.append(id, Contents.payload(id, 100)));
            NamedReader old = first.reader("r");
            old.poll((type, payload) -> {}, 2);
            Executable takeOver = () -> {
                first.close();
                try (NamedReader successor = second.reader("r")) {
                    successor.poll((type, payload) -> {}, 7);
                    successor.commit();
                }
            };
            inside(
                    "keepingOpen",
                    takeOver,
                    () -> assertThatIllegalStateException().isThrownBy(old::commit));
            assertThat(Contents.poll(second.reader("r"))).isEqualTo(ids(7, 10));
        }
    }

    @Test
    void aTrimDeletesNothingIfAllReadersAreRemovedMeanwhile(@TempDir(factory = InSharedMemory.class) Path folder)
            throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, THREE_SEGMENTS);
                RecordJournal other = RecordJournal.open(folder)) {
            ids(0, 25).forEach(id -> journal.append(id, Contents.payload(id, 1000)));
            other.reader("r").close();
            try (NamedReader ahead = other.reader("ahead")) {
                Contents.poll(ahead);
                ahead.commit();
            }
            Executable removeBoth = () -> {
                other.removeReader("ahead");
                other.removeReader("r");
            };
            inside("anyBefore", removeBoth, () -> assertDoesNotThrow(journal::trim));
            assertThat(Contents.poll(journal.reader())).isEqualTo(ids(0, 25));
        }
    }

    @Test
    void aSpanHasAnAppendThatWasBeingCopiedWhenTheTimeWasNoted(@TempDir(factory = InSharedMemory.class) Path folder)
            throws IOException {
        AtomicLong now = new AtomicLong(1000);
        Setting setting = new Setting(256, 4096, new Clocks(now::get, now::get));
        try (RecordJournal journal = SmallChunks.journal(folder, THREE_SEGMENTS, setting)) {
            journal.append(0, Contents.payload(0, 8));
            Executable noteAndWait = () -> {
                SmallChunks.journal(folder, THREE_SEGMENTS, setting).close();
                now.set(9000);
            };
            inside("publishOrdered", noteAndWait, () -> journal.append(1, Contents.payload(1, 8)));
            assertThat(Contents.poll(journal.reader(Instant.ofEpochMilli(9000), Instant.MAX)))
                    .contains(1);
        }
    }

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "no segment is readied there")
    void aCloseThatOvertakesARollLeavesNoReadySegment(@TempDir(factory = InSharedMemory.class) Path folder)
            throws IOException {
        RecordJournal journal = RecordJournal.open(folder, THREE_SEGMENTS);
        journal.commitAhead(32 << 10);
        assertThat(folder.resolve("drafts")).isNotEmptyDirectory();
        inside(
                "tryAdopt",
                journal::close,
                () -> assertThatIllegalStateException()
                        .isThrownBy(() -> ids(0, 25).forEach(id -> journal.append(id, Contents.payload(id, 1000)))));
        assertThat(folder.resolve("drafts")).isEmptyDirectory();
    }

    @Test
    void aSegmentThatIsUnmappedAsItIsBeingHeldIsMappedAgain(@TempDir(factory = InSharedMemory.class) Path folder)
            throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, THREE_SEGMENTS.withMaxSize(Long.MAX_VALUE))) {
            journal.append(0, Contents.payload(0, 1000));
            LogReader reader = journal.reader();
            Executable rollOn = () -> ids(1, 60).forEach(id -> journal.append(id, Contents.payload(id, 1000)));
            List<Integer> read = new ArrayList<>();
            inside("tryHold", rollOn, () -> read.addAll(Contents.poll(reader)));
            read.addAll(Contents.poll(reader));
            assertThat(read).isEqualTo(ids(0, 60));
        }
    }

    /** Runs work, and something else before its first step within a method. */
    private static void inside(String method, Executable meanwhile, Runnable work) {
        AtomicBoolean reached = new AtomicBoolean();
        Step.listen(
                step -> {
                    if (!reached.get() && isWithin(method)) {
                        reached.set(true);
                        assertDoesNotThrow(meanwhile);
                    }
                },
                work);
        assertThat(reached).isTrue();
    }

    private static boolean isWithin(String method) {
        return StackWalker.getInstance()
                .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals(method)));
    }

    private static List<Integer> ids(int from, int to) {
        return IntStream.range(from, to).boxed().toList();
    }
}
