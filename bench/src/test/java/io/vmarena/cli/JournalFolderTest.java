package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The commands on a journal. */
@EnabledOnOs(OS.LINUX)
class JournalFolderTest {
    @TempDir
    Path directory;

    private Program.Result vmarena(String command) throws Exception {
        return Program.vmarena(directory, command.split(" "));
    }

    private Map<Path, String> files() throws IOException {
        Map<Path, String> files = new TreeMap<>();
        try (Stream<Path> all = Files.walk(directory.resolve("j"))) {
            for (Path file : all.filter(Files::isRegularFile).toList()) {
                files.put(file, Files.readString(file, ISO_8859_1));
            }
        }
        return files;
    }

    @Test
    void linesComeBackAcrossSegmentsAndANamedReaderGoesOnWhereItStopped() throws Exception {
        String first = Program.writeNumberedLines(directory.resolve("first"), 0, 100_000);
        String second = Program.writeNumberedLines(directory.resolve("second"), 100_000, 100_010);

        assertThat(vmarena("ingest --journal=j --segment-size=1M first").text()).contains("verified=true");
        assertThat(vmarena("cat --name=audit j").text()).isEqualTo(first);
        assertThat(vmarena("ingest --into=j second").text()).contains("verified=true");

        Map<Path, String> before = files();
        Program.Result inspect = vmarena("inspect j");
        assertThat(inspect.text())
                .contains("kind: journal", "records: 100010", "damage: none")
                .containsPattern("(segment: .*\n){2,}")
                .containsPattern("reader: 'audit' lag=[1-9]");
        assertThat(inspect.exitCode()).isZero();
        assertThat(vmarena("cat j").text()).isEqualTo(first + second);
        assertThat(files().equals(before)).isTrue();
        assertThat(vmarena("cat --name=audit j").text()).isEqualTo(second);
    }

    @Test
    void ingestWaitsForTheReaderThatHoldsItUpUntilThatIsForgotten() throws Exception {
        Files.createFile(directory.resolve("empty"));
        Program.writeNumberedLines(directory.resolve("input"), 0, 300_000);
        vmarena("ingest --journal=j --segment-size=1M --max-size=4M empty");
        vmarena("cat --name=idler j");

        try (Program ingest = Program.startVmarena(directory, "ingest", "--journal=j", "input")) {
            ingest.await(() -> ingest.errors().contains("idler"));
            assertThat(vmarena("forget j idler").exitCode()).isZero();

            assertThat(ingest.finish().text()).startsWith("records=300000 ");
        }
        assertThat(vmarena("forget j idler").errors()).contains("no reader");
    }

    @Test
    void damageAndAMissingSegmentFailInspect() throws Exception {
        Program.writeNumberedLines(directory.resolve("input"), 0, 150_000);
        vmarena("ingest --journal=j --segment-size=1M input");
        var segments = files().entrySet().stream()
                .filter(file -> file.getValue().startsWith("VMARLOG"))
                .toList();
        Files.writeString(
                segments.get(0).getKey(), segments.get(0).getValue().replace("line 7\n", "lime 7\n"), ISO_8859_1);
        Files.delete(segments.get(1).getKey());

        Program.Result inspect = vmarena("inspect j");

        assertThat(inspect.text().lines().filter(line -> line.startsWith("damage: ")))
                .hasSize(2);
        assertThat(inspect.exitCode()).isOne();
        Program.Result cat = vmarena("cat j");
        assertThat(cat.errors()).hasLineCount(2).contains("gap");
        assertThat(cat.text()).endsWith("line 149999\n");
        assertThat(cat.exitCode()).isOne();
    }

    @Test
    void aFolderThatIsNoJournalDoesNotBecomeOneByBeingRead() throws Exception {
        Path folder = Files.createDirectory(directory.resolve("j"));

        for (String command : new String[] {"inspect j", "cat --name=audit j", "forget j audit"}) {
            assertThat(vmarena(command).errors()).hasLineCount(1).contains("not a journal");
        }
        assertThat(folder).isEmptyDirectory();
    }
}
