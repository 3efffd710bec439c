package io.vmarena.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What all commands do with a bad argument, and with an output that fails. */
@EnabledOnOs(OS.LINUX)
class ExitStatusTest {
    @TempDir
    Path directory;

    @ParameterizedTest
    @ValueSource(
            strings = {
                "ingest ''",
                "ingest --into ''",
                "ingest --queue ''",
                "ingest --journal '' -",
                "cat ''",
                "inspect ''",
                "forget '' audit",
                "relay '' --topic=t",
                "relay j --topic=t --config ''"
            })
    void anEmptyPathIsAMistake(String arguments) throws Exception {
        assertRefused(arguments, "path is empty");
    }

    @ParameterizedTest
    @CsvSource({
        "--journal=j --max-size=0, size limit",
        "--journal=j --segment-size=0, segment",
        "--journal=j --segment-size=65G, segment",
        "--journal=j --max-age=0s, age limit",
        "--journal=j --segment-size=2M --max-size=1M, exceeds the size limit",
        "--queue=q --max-size=0, capacity",
        "--queue=q --max-size=4095, 4096",
        "--queue=q --max-size=2T, 4096"
    })
    void aBadLimitIsAMistake(String options, String cause) throws Exception {
        assertRefused("ingest " + options + " -", cause);
    }

    @ParameterizedTest
    @ValueSource(strings = {"--help", "cat --help", "ingest empty", "inspect empty"})
    void anOutputThatCannotBeWrittenIsAFailure(String arguments) throws Exception {
        Files.createFile(directory.resolve("empty"));

        Program.Result run = Program.vmarenaInShell(directory, "exec \"$@\" >/dev/full", arguments.split(" "));

        assertThat(run.errors()).hasLineCount(1).contains("standard output");
        assertThat(run.exitCode()).isOne();
    }

    private void assertRefused(String shellWords, String cause) throws Exception {
        Path current = Files.createDirectory(directory.resolve("current"));

        Program.Result run =
                Program.vmarenaInShell(directory, "cd current && exec \"$@\" " + shellWords + " </dev/null");

        assertThat(run.errors()).hasLineCount(1).contains(cause);
        assertThat(run.exitCode()).isEqualTo(2);
        assertThat(current).isEmptyDirectory();
    }
}
