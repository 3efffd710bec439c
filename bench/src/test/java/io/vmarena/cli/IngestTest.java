package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class IngestTest {
    @TempDir
    Path directory;

    private static void assertVerified(Program.Result run, long records, long bytes) {
        assertThat(run.errors()).isEmpty();
        assertThat(run.text().lines().toList().getLast())
                .matches("records=" + records + " bytes=" + bytes
                        + " seconds=\\d+\\.\\d{3} records_per_second=\\d+ verified=true");
        assertThat(run.exitCode()).isZero();
    }

    @Test
    void withNoFileAndASilentPipeItPushesGeneratedRecordsAndSaysSo() throws Exception {
        Program.Result run = Program.vmarena(directory, "ingest", "--into", "queue");

        assertThat(run.errors()).hasLineCount(1).contains("generated records", "pass -");
        assertVerified(new Program.Result(run.exitCode(), run.bytes(), ""), 20_000_000, 640_000_000);
    }

    @Test
    @EnabledOnOs({OS.LINUX, OS.MAC})
    void withNoFileItReadsWhatIsOnStandardInput() throws Exception {
        // The pipe is full before the JVM starts, since the command waits for the marker that follows the lines.
        String script =
                "mkfifo written && { printf 'a\\nb\\n'; echo >written; } | { read marker <written; exec \"$@\"; }";

        assertVerified(Program.vmarenaInShell(directory, script, "ingest"), 2, 4);
    }

    @ParameterizedTest
    @EnabledOnOs(OS.LINUX)
    @CsvSource({
        "ingest --into=store, cat store",
        "ingest --queue=store, cat --queue store",
        "ingest --journal=store --max-size=16M, cat store"
    })
    void withNoFileAStoreWaitsForStandardInputAndKeepsItsOrder(String write, String read) throws Exception {
        String lines = Program.writeNumberedLines(directory.resolve("input"), 0, 300_000);
        try (Program ingest = Program.startVmarena(directory, write.split(" "))) {
            // The pipe is silent until the command has chosen its input.
            ingest.await(() -> Files.exists(directory.resolve("store")));
            // On a thread of its own, because a test's time-out cannot interrupt a write to a pipe.
            FutureTask<Long> feeding = new FutureTask<>(() -> {
                try (OutputStream pipe = ingest.process().getOutputStream()) {
                    return Files.copy(directory.resolve("input"), pipe);
                }
            });
            Thread.ofPlatform().daemon().start(feeding);
            feeding.get();
            assertThat(ingest.finish().text()).startsWith("records=300000 ");
        }

        assertThat(Program.vmarena(directory, read.split(" ")).text().equals(lines))
                .isTrue();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aStoreGetsGeneratedRecordsOnlyOnRequest() throws Exception {
        String noInput = "exec \"$@\" </dev/null";

        assertVerified(Program.vmarenaInShell(directory, noInput, "ingest", "--journal=j", "--max-size=64M"), 0, 0);
        assertThat(Program.vmarenaInShell(directory, noInput, "ingest", "--journal=j", "--generate")
                        .text())
                .startsWith("records=20000000 ");
    }

    @Test
    void aDashReadsStandardInputInItsTurn() throws Exception {
        Files.writeString(directory.resolve("first"), "one\n");
        Program ingest = Program.start(directory, "java", Program.vmarenaArguments("ingest", "first", "-"));
        try (OutputStream pipe = ingest.process().getOutputStream()) {
            pipe.write("a\nb\n".repeat(100_000).getBytes(ISO_8859_1));
        }

        assertVerified(ingest.finish(), 200_001, 400_004);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theLogCannotBeItsOwnStandardInput() throws Exception {
        Program.Result run =
                Program.vmarenaInShell(directory, "echo a >log && exec \"$@\" <log", "ingest", "--into=log");

        assertThat(run.errors()).contains("both an input and the log");
        assertThat(run.exitCode()).isNotZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"--producers=1", "--producers=5", "--into=queue"})
    void everyLineOfAnyBytesArrives(String option) throws Exception {
        byte[] noise = new byte[5 << 20];
        new Random(1).nextBytes(noise);
        noise[noise.length - 1] = '\n';
        long lines =
                IntStream.range(0, noise.length).filter(i -> noise[i] == '\n').count();
        Files.write(directory.resolve("noise"), noise);

        assertVerified(Program.vmarena(directory, "ingest", option, "noise"), lines, noise.length);
    }

    @Test
    void anEmptyFileHasNoRecords() throws Exception {
        Files.createFile(directory.resolve("empty"));

        assertVerified(Program.vmarena(directory, "ingest", "empty"), 0, 0);
    }

    @Test
    void aLastLineNeedsNoTerminatorAndDoesNotRunIntoTheNextFile() throws Exception {
        Files.writeString(directory.resolve("première liste"), "é\r\n\nend", ISO_8859_1);
        Files.writeString(directory.resolve("wide"), "a\nb", UTF_16);

        assertVerified(Program.vmarena(directory, "ingest", "première liste", "wide"), 3 + 2, 7 + 8);
    }

    @Test
    void aLineMayBeLongerThanADefaultQueue() throws Exception {
        Files.writeString(directory.resolve("long"), "short\n" + "x".repeat(65 << 20) + "\nshort\n");

        assertVerified(Program.vmarena(directory, "ingest", "--into=queue", "long"), 3, (65 << 20) + 13);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aPipeWorksAsAFile() throws Exception {
        Program ingest = Program.start(directory, "java", Program.vmarenaArguments("ingest", "/dev/stdin"));
        try (OutputStream pipe = ingest.process().getOutputStream()) {
            pipe.write("one\ntwo\n".repeat(100_000).getBytes(ISO_8859_1));
        }

        assertVerified(ingest.finish(), 200_000, 800_000);
    }

    @ParameterizedTest
    @CsvSource({
        "ingest absent, absent: no such file",
        "ingest ., is a directory",
        "ingest - -, only once",
        "ingest --generate -, --generate takes no",
        "ingest --fast, --fast",
        "ingest --producers 0, must be 1 to",
        "ingest --producers many, many",
        "ingest --into=a --queue=b, only one of",
        "ingest --queue=q --max-size=1.5G, is not a size",
        "ingest --queue=q --max-age=1h, need a --journal",
        "inspect absent, absent: no such file",
        "cat, FILE",
        "digest, digest"
    })
    void aMistakeGetsOneLineAndAFailingExit(String arguments, String cause) throws Exception {
        Program.Result run = Program.vmarena(directory, arguments.split(" "));

        assertThat(run.errors()).hasLineCount(1).contains(cause);
        assertThat(run.bytes()).isEmpty();
        assertThat(run.exitCode()).isNotZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aClosedStandardInputIsEmpty() throws Exception {
        assertVerified(Program.vmarenaInShell(directory, "exec \"$@\" <&-", "ingest", "--into=log"), 0, 0);
    }

    @ParameterizedTest
    @EnabledOnOs(OS.LINUX)
    @ValueSource(strings = {"ingest", "ingest --into", "cat"})
    void aNameThatTheLocaleCannotSpellNamesTheRemedy(String command) throws Exception {
        Program.Result run = Program.vmarenaInShell(
                directory, "LC_ALL=C exec \"$@\" \"$(printf '\\303\\251')\"", command.split(" "));

        assertThat(run.errors()).hasLineCount(1).contains("LC_ALL=C.UTF-8");
        assertThat(run.exitCode()).isNotZero();
    }

    @Test
    void helpListsTheOptions() throws IOException, InterruptedException {
        Program.Result help = Program.vmarena(directory, "ingest", "--help");

        assertThat(help.text()).contains("--producers", "--into");
        assertThat(help.exitCode()).isZero();
    }
}
