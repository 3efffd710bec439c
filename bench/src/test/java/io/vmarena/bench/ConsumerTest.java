package io.vmarena.bench;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.VirtualArena;
import io.vmarena.cli.Program;
import io.vmarena.records.RecordQueue;
import java.io.File;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jctools.queues.MessagePassingQueue;
import org.jctools.queues.varhandle.SpmcVarHandleArrayQueue;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Builds a user's program in a directory of its own, against the two libraries, the two jars of JCTools, and nothing else. */
class ConsumerTest {
    private static final Path SOURCES = Path.of("src/test/resources/consumer").toAbsolutePath();
    private static final String PROGRAM =
            SOURCES.resolve("example/Consumer.java").toString();
    private static final String NO_UNSAFE = "--sun-misc-unsafe-memory-access=deny";

    @TempDir
    Path directory;

    private String libraries;
    private String everything;

    @BeforeEach
    void findLibraries() throws URISyntaxException {
        List<String> jars = new ArrayList<>();
        for (Class<?> type : List.of(
                VirtualArena.class, RecordQueue.class, SpmcVarHandleArrayQueue.class, MessagePassingQueue.class)) {
            jars.add(Path.of(type.getProtectionDomain()
                            .getCodeSource()
                            .getLocation()
                            .toURI())
                    .toString());
        }
        libraries = String.join(File.pathSeparator, jars);
        everything = libraries + File.pathSeparator + "classes";
    }

    private void succeeds(String output, String tool, String... arguments) throws Exception {
        Program.Result run = Program.run(directory, tool, arguments);
        assertThat(run.errors()).as("errors and warnings").isEmpty();
        assertThat(run.text().strip()).isEqualTo(output);
        assertThat(run.exitCode()).isZero();
    }

    @Test
    void itRunsOnTheClassPath() throws Exception {
        succeeds("", "javac", "-Xlint:all", "-cp", libraries, "-d", "classes", PROGRAM);

        succeeds(
                "100000 times hello in null",
                "java",
                NO_UNSAFE,
                "--enable-native-access=ALL-UNNAMED",
                "-cp",
                everything,
                "example.Consumer");
    }

    @Test
    void itRunsOnTheModulePathWithNativeAccessForOneModule() throws Exception {
        String descriptor = SOURCES.resolve("module-info.java").toString();
        succeeds("", "javac", "-Xlint:all", "-p", libraries, "-d", "classes", descriptor, PROGRAM);

        succeeds(
                "100000 times hello in io.vmarena.concurrent",
                "java",
                NO_UNSAFE,
                "--illegal-native-access=deny",
                "--enable-native-access=io.vmarena",
                "-p",
                everything,
                "-m",
                "example/example.Consumer");
    }
}
