package io.vmarena.stress.survival;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** No call, however it races with close, reset and trim, and no stale segment, ends the JVM. */
class NoCrashTest {
    @ParameterizedTest
    @EnumSource
    void everyPublicOperationRacesWithEveryOther(
            Subject subject, @TempDir(factory = InSharedMemory.class) Path directory) throws Exception {
        List<String> flags = Stream.of("vmarena.rounds", "vmarena.seed")
                .filter(name -> System.getProperty(name) != null)
                .map(name -> "-D" + name + "=" + System.getProperty(name))
                .toList();

        ChildJvm.Result race = ChildJvm.run(
                flags, Race.class, subject.name(), directory.resolve("log").toString());

        assertThat(race.exitCode()).as(race.output()).isZero();
        assertThat(race.output()).contains("never answered: []");
        System.out.print(subject + ": " + race.output());
    }
}
