package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What the person on call asks of {@code cat} and {@code inspect}. */
@EnabledOnOs(OS.LINUX)
@Timeout(60)
class OperatingTest {
    private static final List<String> LINES = List.of("a\n", "b\n", "c\n");

    @TempDir
    Path directory;

    private Program start(String command) throws IOException {
        return Program.startVmarena(directory, command.split(" "));
    }

    private Program.Result vmarena(String command) throws Exception {
        return start(command).finish();
    }

    private RecordJournal openJournal() throws IOException {
        return RecordJournal.open(
                directory.resolve("j"), JournalOptions.defaults().withSegmentSize(64 << 10));
    }

    /** Returns each plain value by its JSON pointer. */
    private Map<String, String> json(String command) throws Exception {
        Program.Result run = vmarena(command);
        assertThat(run.text()).hasLineCount(1).isASCII();
        Map<String, String> values = new HashMap<>();
        try (JsonParser parser = new JsonFactory().createParser(run.text())) {
            for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
                if (token.isScalarValue()) {
                    values.put(parser.getParsingContext().pathAsPointer().toString(), parser.getText());
                }
            }
        }
        return values;
    }

    @Test
    void aQuickLookAgreesWithAFullOneAndKeepsNamesWhole() throws Exception {
        String name = "a'\"\\\n\033\uD800";
        try (RecordJournal journal = openJournal();
                NamedReader reader = journal.reader(name)) {
            for (int i = 0; i < 500; i++) {
                journal.append(1, new byte[1000]);
            }
            reader.poll((type, payload) -> {}, 200);
            reader.commit();
            journal.trim();

            Map<String, String> quick = json("inspect --quick --json j");

            assertThat(quick)
                    .containsEntry("/readers/0/name", name)
                    .containsEntry(
                            "/readers/0/lag", "" + journal.readers().getFirst().backlog())
                    .containsEntry("/readers/0/live", "true")
                    .containsEntry("/live_writers", "true")
                    .containsEntry("/limits/max_size", "null")
                    .doesNotContainEntry("/oldest_segment", "1")
                    .doesNotContainKey("/records");
            assertThat(quick.remove("/checked")).isEqualTo("false");
            assertThat(json("inspect --json j"))
                    .containsAllEntriesOf(quick)
                    .containsKeys("/records", "/segments/1/used");
        }
        Files.delete(directory.resolve("j/000000000006.vmlog"));
        Program.Result plain = vmarena("inspect --quick j");
        assertThat(plain.text())
                .contains("reader: 'a\\'\"\\\\\\n\\x1b\\ud800' lag=", "live writers: none", "damage: not checked");
        assertThat(plain.exitCode()).isZero();
        assertThat(json("inspect --json j")).containsEntry("/damaged_places", "1");
    }

    @Test
    void aNamedReaderIsAnnouncedOnceAndCommitsOnlyWhatWasWritten() throws Exception {
        try (RecordJournal journal = openJournal()) {
            LINES.forEach(line -> journal.append(1, line.getBytes(UTF_8)));
        }

        Program.Result first = vmarena("cat --name=audit --limit=1 --follow j");
        Program.Result failed = Program.vmarenaInShell(directory, "\"$@\" >/dev/full", "cat", "--name=audit", "j");
        Program.Result rest = vmarena("cat --name=audit --limit=5 j");

        assertThat(first.text()).isEqualTo("a\n");
        assertThat(first.errors()).hasLineCount(1).contains("new reader 'audit'");
        assertThat(failed.exitCode()).isOne();
        assertThat(rest.text()).isEqualTo("b\nc\n");
        assertThat(rest.errors()).isEmpty();
    }

    @Test
    void aReaderThatIsAheadOfARestoredJournalFailsInOneLine() throws Exception {
        Path segment = directory.resolve("j/000000000001.vmlog");
        openJournal().close();
        byte[] backup = Files.readAllBytes(segment);
        try (RecordJournal journal = openJournal();
                NamedReader reader = journal.reader("a\nb")) {
            journal.append(1, new byte[8]);
            reader.poll((type, payload) -> {}, 1);
            reader.commit();
        }
        Files.write(segment, backup);

        Program.Result cat = vmarena("cat --name=a\nb j");

        assertThat(cat.errors()).hasLineCount(1).contains("'a\\nb' cannot resume");
        assertThat(cat.exitCode()).isOne();
    }

    @Test
    void aQueueKeepsWhatIsBeyondTheLimit() throws Exception {
        try (RecordQueue queue = RecordQueue.open(directory.resolve("q"))) {
            LINES.forEach(line -> queue.append(1, line.getBytes(UTF_8)));

            assertThat(vmarena("cat --queue --buffered --limit=2 q").text()).isEqualTo("a\nb\n");

            assertThat(json("inspect --json q")).containsEntry("/unread_records", "1");
        }
    }

    @Test
    void eachRecordGetsOneLineWhateverItsBytes() throws Exception {
        String large = "€😀".repeat(5000);
        try (RecordLog log = RecordLog.open(directory.resolve("log"))) {
            log.append(-7, "é\t\\\033\u0085\n".getBytes(UTF_8));
            log.append(0, new byte[0]);
            log.append(1, new byte[] {0, -1, 'x', (byte) 0xE2, (byte) 0x82});
            log.append(2, large.getBytes(UTF_8));
        }

        assertThat(vmarena("cat --format=lines log").text().lines())
                .containsExactly(
                        "-7\t8\té\\t\\\\\\x1b\\u0085\\n",
                        "0\t0\t",
                        "1\t5\t\\x00\\xffx\\xe2\\x82",
                        "2\t35000\t" + large);
        assertThat(json("inspect --json log")).containsEntry("/records", "4").containsEntry("/path", "log");
    }

    /** Returns a millisecond after all that has happened and before all that will. */
    private static Instant between() {
        long middle = System.currentTimeMillis() + 2;
        while (System.currentTimeMillis() < middle + 2) {
            Thread.onSpinWait();
        }
        return Instant.ofEpochMilli(middle);
    }

    @Test
    void aSpanLeavesOutWhatIsAroundItAndEndsAFollower() throws Exception {
        Instant[] after = new Instant[LINES.size()];
        for (int i = 0; i < after.length; i++) {
            try (RecordJournal journal = openJournal()) {
                journal.append(1, LINES.get(i).getBytes(UTF_8));
            }
            RecordJournal next = openJournal(); // opening notes where the end is
            after[i] = between();
            next.close();
        }

        assertThat(vmarena("cat --since=" + after[0] + " j").text()).isEqualTo("b\nc\n");
        assertThat(vmarena("cat --follow --since=1h --until=" + after[1] + " j").text())
                .isEqualTo("a\nb\n");
    }

    @Test
    void aFollowerFromTheEndGetsOnlyWhatIsNew() throws Exception {
        try (RecordJournal journal = openJournal()) {
            journal.append(1, "old".getBytes(UTF_8));
            try (Program cat = start("cat --from-end --follow --limit=1 j")) {
                do {
                    journal.append(1, "new".getBytes(UTF_8));
                } while (!cat.process().waitFor(10, TimeUnit.MILLISECONDS));

                assertThat(cat.finish().text()).isEqualTo("new");
            }
        }
    }

    @Test
    void whatHasNoMeaningIsRefusedAndMakesNothing() throws Exception {
        openJournal().close();
        Map<String, String> mistakes = Map.of(
                "--queue --since=1h q", "need a journal",
                "--queue --follow --from-end q", "cannot skip",
                "--name=x --until=1h j", "where that reader stopped",
                "--from-end j", "needs --follow",
                "--since=1h --until=2h j", "is after",
                "--since=9999-01-01 j", "yet to come",
                "--name=x --limit=-1 j", "0 or more");

        Map<Program, String> running = new HashMap<>();
        for (var mistake : mistakes.entrySet()) {
            running.put(start("cat " + mistake.getKey()), mistake.getValue());
        }
        for (var mistake : running.entrySet()) {
            Program.Result run = mistake.getKey().finish();
            assertThat(run.errors()).hasLineCount(1).contains(mistake.getValue());
            assertThat(run.exitCode()).isEqualTo(2);
        }
        assertThat(directory.resolve("q")).doesNotExist();
        assertThat(directory.resolve("j/readers")).doesNotExist();
    }

    @Test
    void aFollowerAndAWriterThatWaitsForInputEndWhenTheFolderGoes() throws Exception {
        openJournal().close();
        try (Program cat = start("cat --follow j");
                Program ingest = start("ingest --producers=2 --journal=j")) {
            ingest.process().getOutputStream().write("one\n".getBytes(UTF_8));
            ingest.process().getOutputStream().flush();
            cat.await(() -> Files.size(cat.out()) > 0);

            Files.move(directory.resolve("j"), directory.resolve("gone"));

            for (Program.Result run : List.of(cat.finish(), ingest.finish())) {
                assertThat(run.errors()).hasLineCount(1).contains("deleted, moved or replaced");
                assertThat(run.exitCode()).isOne();
            }
        }
    }
}
