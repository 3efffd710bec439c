package io.vmarena.bench;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.cli.Program;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MainTest {
    @TempDir
    Path directory;

    @Test
    void itHasTheJarsCommandsAndTheBenchmarks() throws Exception {
        Program.Result help = Program.run(directory, "java", "-cp", Program.CLASS_PATH, Main.class.getName(), "--help");

        assertThat(help.text()).contains("bench/run", "ingest", "cat", "inspect", "forget", "relay", "compare");
    }

    @Test
    void aMistakeForTheBenchmarksIsAnsweredLikeAnyOther() throws Exception {
        Program.Result run =
                Program.run(directory, "java", "-cp", Program.CLASS_PATH, Main.class.getName(), "compare", "nothing");

        assertThat(run.errors())
                .hasLineCount(1)
                .startsWith("bench/run compare: ")
                .contains("no group 'nothing'");
        assertThat(run.exitCode()).isEqualTo(2);
    }
}
