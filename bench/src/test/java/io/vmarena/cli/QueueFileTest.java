package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.RecordQueue;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The commands on a queue that processes share. */
@EnabledOnOs(OS.LINUX)
class QueueFileTest {
    @TempDir
    Path directory;

    private void ingest(String lines) throws Exception {
        Files.writeString(directory.resolve("input"), lines);
        Program.Result run = Program.vmarena(directory, "ingest", "--queue=q", "--max-size=1M", "input");
        assertThat(run.exitCode()).as(run.errors()).isZero();
    }

    @Test
    void aReaderThatStartsFirstGetsAllAndEndsWithTheShutdown() throws Exception {
        String lines = Program.writeNumberedLines(directory.resolve("input"), 0, 10_000);
        try (Program cat = Program.startVmarena(directory, "cat", "--follow", "--queue", "q")) {
            cat.await(() -> Files.exists(directory.resolve("q")));

            Program.Result ingest = Program.vmarena(directory, "ingest", "--queue=q", "--shutdown", "input");

            assertThat(ingest.text()).startsWith("records=10000 ").doesNotContain("verified");
            Program.Result drained = cat.finish();
            assertThat(drained.text()).isEqualTo(lines);
            assertThat(drained.exitCode()).isZero();
        }
    }

    @Test
    void aWriterThatStartsFirstWaitsForRoomAndTheQueueThenServesAgain() throws Exception {
        String lines = Program.writeNumberedLines(directory.resolve("input"), 0, 200_000);
        try (Program ingest =
                Program.startVmarena(directory, "ingest", "--queue=q", "--max-size=1M", "--shutdown", "input")) {
            ingest.await(() -> ingest.errors().contains("waiting for room"));

            assertThat(Program.vmarena(directory, "cat", "--follow", "--buffered", "--queue", "q")
                            .text())
                    .isEqualTo(lines);
            assertThat(ingest.finish().exitCode()).isZero();
        }
        ingest("again\n");
        assertThat(Program.vmarena(directory, "cat", "--queue", "q").text()).isEqualTo("again\n");
    }

    @Test
    void aRecordLeavesTheQueueOnlyOnceItIsWritten() throws Exception {
        ingest("one\ntwo\n");

        Program.Result failed = Program.vmarenaInShell(directory, "exec \"$@\" >/dev/full", "cat", "--queue", "q");

        assertThat(failed.exitCode()).isOne();
        assertThat(Program.vmarena(directory, "cat", "--queue", "q").text()).isEqualTo("one\ntwo\n");
        assertThat(Program.vmarena(directory, "cat", "--queue", "q").text()).isEmpty();
    }

    @Test
    void catTakesNothingUnlessItIsToldThatThisIsAQueue() throws Exception {
        ingest("one\ntwo\n");

        Program.Result look = Program.vmarena(directory, "cat", "q");

        assertThat(look.errors()).hasLineCount(1).contains("--queue", "inspect");
        assertThat(look.bytes()).isEmpty();
        assertThat(look.exitCode()).isEqualTo(2);
        assertThat(Program.vmarena(directory, "cat", "--queue", "q").text()).isEqualTo("one\ntwo\n");
    }

    @ParameterizedTest
    @CsvSource({"512K, 1", "1020K, 1", "1M, 0", "2M, 1"})
    void askingForAnotherSizeThanTheFileHasGetsAWarning(String size, int warnings) throws Exception {
        ingest("one\n");

        Program.Result run = Program.vmarena(directory, "ingest", "--queue=q", "--max-size=" + size, "input");

        assertThat(run.errors().lines()).hasSize(warnings).allMatch(line -> line.endsWith("1048576 bytes"));
        assertThat(run.exitCode()).isZero();
    }

    @Test
    void aLineThatCanNeverFitIsNotWaitedFor() throws Exception {
        Files.writeString(directory.resolve("input"), "x".repeat(2 << 20));

        Program.Result run = Program.vmarena(directory, "ingest", "--queue=q", "--max-size=1M", "input");

        assertThat(run.errors()).hasLineCount(1).contains("never fit");
        assertThat(run.exitCode()).isOne();
    }

    @Test
    void inspectShowsALiveQueueWhoseReaderKeepsCatOut() throws Exception {
        ingest("one\ntwo\n");
        try (RecordQueue queue = RecordQueue.open(directory.resolve("q"))) {
            var reader = queue.reader();
            String before = Files.readString(directory.resolve("q"), ISO_8859_1);

            Program.Result inspect = Program.vmarena(directory, "inspect", "q");

            assertThat(inspect.text()).contains("kind: queue", "size: 1048576", "reader: live", "damage: none");
            assertThat(inspect.exitCode()).isZero();
            assertThat(Files.readString(directory.resolve("q"), ISO_8859_1).equals(before))
                    .isTrue();
            assertThat(Program.vmarena(directory, "cat", "--queue", "q").errors())
                    .hasLineCount(1)
                    .contains("reader");
            assertThat(reader.poll((type, payload) -> {}, 10)).isEqualTo(2);
        }
    }
}
