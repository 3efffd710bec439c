package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.RecordLog;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class CatTest {
    @TempDir
    Path directory;

    private void ingest(String input) throws Exception {
        Files.writeString(directory.resolve("input"), input, ISO_8859_1);
        Program.Result run = Program.vmarena(directory, "ingest", "--into=log", "input");
        assertThat(run.text()).as(run.errors()).contains("verified=true");
    }

    @Test
    void theInputsComeBackByteForByte() throws Exception {
        byte[] noise = new byte[6 << 20];
        new Random(1).nextBytes(noise);
        String first = new String(noise, ISO_8859_1);
        ingest(first);
        ingest("and more\n");

        Program.Result cat = Program.vmarena(directory, "cat", "log");

        assertThat(cat.bytes()).isEqualTo((first + "and more\n").getBytes(ISO_8859_1));
        assertThat(cat.exitCode()).isZero();
    }

    @Test
    void damageIsReportedAndTheOtherRecordsStillComeOut() throws Exception {
        ingest("one\ntwo\nthree\n");
        Path log = directory.resolve("log");
        Files.writeString(log, Files.readString(log, ISO_8859_1).replace("two\n", "too\n"), ISO_8859_1);

        Program.Result cat = Program.vmarena(directory, "cat", "log");

        assertThat(cat.text()).isEqualTo("one\nthree\n");
        assertThat(cat.errors()).hasLineCount(1).contains("damaged at position");
        assertThat(cat.exitCode()).isNotZero();

        String before = Files.readString(log, ISO_8859_1);
        Program.Result inspect = Program.vmarena(directory, "inspect", "log");

        assertThat(inspect.text()).contains("kind: log", "records: 2", "live writers: none", "damaged at position");
        assertThat(inspect.exitCode()).isOne();
        assertThat(Files.readString(log, ISO_8859_1).equals(before)).isTrue();
    }

    @Test
    void aForeignFileIsNeitherReadNorWritten() throws Exception {
        Path notes = Files.writeString(directory.resolve("notes"), "keep this\n");

        for (String command : new String[] {"cat", "inspect", "ingest --into"}) {
            Program.Result run = Program.vmarena(directory, (command + " notes").split(" "));
            assertThat(run.errors()).hasLineCount(1).contains("not a record log");
            assertThat(run.exitCode()).isNotZero();
        }
        assertThat(notes).hasContent("keep this");
    }

    @Test
    void aLogOrAFolderIsNotTakenForAQueue() throws Exception {
        ingest("one\n");
        byte[] before = Files.readAllBytes(directory.resolve("log"));
        Path folder = Files.createDirectory(directory.resolve("folder"));

        for (String path : new String[] {"log", "folder"}) {
            Program.Result cat = Program.vmarena(directory, "cat", "--queue", path);
            assertThat(cat.errors()).hasLineCount(1).contains("--queue", "is a " + path);
            assertThat(cat.exitCode()).isEqualTo(2);
        }
        assertThat(directory.resolve("log")).hasBinaryContent(before);
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void followShowsWhatIsAppendedLater() throws Exception {
        try (RecordLog log = RecordLog.open(directory.resolve("log"));
                Program cat = Program.start(directory, "java", Program.vmarenaArguments("cat", "--follow", "log"))) {
            StringBuilder sent = new StringBuilder();
            for (String line : new String[] {"before\n", "after\n"}) {
                log.append(0, MemorySegment.ofArray(line.getBytes(ISO_8859_1)));
                sent.append(line);
                while (Files.size(cat.out()) < sent.length() && cat.process().isAlive()) {
                    Thread.onSpinWait();
                }
                assertThat(Files.readString(cat.out())).isEqualTo(sent.toString());
            }
            assertThat(Program.vmarena(directory, "inspect", "log").text())
                    .contains("records: 2", "live writers: yes", "damage: none");
        }
    }
}
