package io.vmarena.stress.races;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.testing.ChildJvm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Puts jcstress's sanity mode into the ordinary build. */
@Tag("alone")
class JcstressSanityTest {
    /** Of the four kinds of JVM that {@code stress-tests/run} uses, the one that reorders most. */
    private static final String RANDOMIZED_C2 =
            "-XX:-TieredCompilation -XX:+UnlockDiagnosticVMOptions -XX:+StressLCM -XX:+StressGCM -XX:+StressIGVN";

    @Test
    @Timeout(value = 20, unit = TimeUnit.MINUTES)
    void everyRaceRunsAndHasOnlyAllowedOutcomes() throws Exception {
        assumeTrue(Runtime.getRuntime().availableProcessors() >= 2, "jcstress needs a processor for each actor");
        Path reports = Files.createDirectories(Path.of("target", "jcstress"));
        Path output = reports.resolve("sanity.log");
        Process jcstress = new ProcessBuilder(
                        ChildJvm.command(List.of(), Jcstress.class, "-m", "sanity", "-jvmArgs", RANDOMIZED_C2))
                .directory(reports.toFile())
                .redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
        try {
            int exitCode = jcstress.waitFor();
            assertThat(exitCode).as(Files.readString(output)).isZero();
        } finally {
            jcstress.descendants().forEach(ProcessHandle::destroyForcibly);
            jcstress.destroyForcibly();
        }
    }
}
