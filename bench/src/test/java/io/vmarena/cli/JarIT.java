package io.vmarena.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The built jar, away from the build, on as few of the JDK's modules as the manual allows. */
@Timeout(180)
class JarIT {
    private static final String BASE = "java.base";

    @TempDir
    Path directory;

    @BeforeEach
    void copyJar() throws Exception {
        Files.copy(Path.of("target/vmarena.jar"), directory.resolve("vmarena.jar"));
        Files.writeString(directory.resolve("lines"), "one\ntwo\n");
    }

    private Program.Result run(String modules, String words) throws Exception {
        List<String> arguments = new ArrayList<>(List.of("--limit-modules", modules, "-jar", "vmarena.jar"));
        arguments.addAll(List.of(words.split(" ")));
        return Program.start(directory, "java", arguments).finish();
    }

    private String quietly(String modules, String words) throws Exception {
        Program.Result run = run(modules, words);
        assertThat(run.errors()).as(words).isEmpty();
        assertThat(run.exitCode()).as(words).isZero();
        return run.text();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void itsCommandsNeedNoFlagAndGiveNoWarning() throws Exception {
        assertThat(quietly(BASE, "ingest --into queue lines")).contains("verified=true");
        assertThat(quietly(BASE, "ingest --queue q lines")).contains("records=2 ");
        assertThat(quietly(BASE, "cat --queue q")).isEqualTo("one\ntwo\n");
        assertThat(quietly(BASE, "ingest --journal j lines")).contains("verified=true");
        assertThat(run(BASE, "cat --name audit j").text()).isEqualTo("one\ntwo\n");
        assertThat(quietly(BASE, "inspect j")).contains("'audit'", "damage: none");
        assertThat(quietly(BASE, "inspect --quick --json j")).contains("{\"name\":\"audit\",\"lag\":0,");
        quietly(BASE, "forget j audit");
        assertThat(quietly(BASE, "inspect j")).doesNotContain("'audit'");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void itRelaysWithEachCompressionAndNamesTheModulesThatKafkaNeeds() throws Exception {
        quietly(BASE, "ingest --journal j lines");
        try (Broker broker = new Broker(directory)) {
            for (String codec : List.of("gzip", "lz4", "snappy", "zstd")) {
                TopicPartition partition = broker.create(codec, Map.of());
                Files.writeString(directory.resolve(codec), "compression.type=" + codec);
                String relay =
                        "relay j --once --bootstrap " + broker.address() + " --topic " + codec + " --config " + codec;

                Program.Result run = run("java.management,java.security.sasl", relay);

                assertThat(run.errors().lines()).as(codec).allMatch(line -> line.endsWith("trying again"));
                assertThat(run.exitCode()).isZero();
                assertThat(broker.consume(partition))
                        .map(record -> record.split(" ", 2)[1])
                        .containsExactly("one\n", "two\n");
            }
            Program.Result bare = run(BASE, "relay j --topic gzip --bootstrap " + broker.address());
            assertThat(bare.errors()).hasLineCount(1).contains("java.management", "java.security.sasl");
            assertThat(bare.exitCode()).isOne();
        }
    }

    @Test
    void itHoldsNoBenchmarkAndNoPeerAndHasTheNotices() throws Exception {
        try (ZipFile jar = new ZipFile(directory.resolve("vmarena.jar").toFile())) {
            List<String> names = jar.stream().map(ZipEntry::getName).toList();

            assertThat(names)
                    .noneMatch(name -> name.matches(
                            "(?i).*(vmarena/bench|jmh|benchmark|agrona|aeron|openhft|netty|hdrhistogram|scala).*"))
                    .contains(
                            "META-INF/LICENSE",
                            "META-INF/NOTICE",
                            "META-INF/licenses/jackson-core/META-INF/NOTICE",
                            "META-INF/licenses/kafka-clients/NOTICE",
                            "META-INF/licenses/slf4j-api/META-INF/LICENSE.txt");
        }
    }
}
