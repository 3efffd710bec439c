package io.vmarena.bench.compare;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The flags and the class path of the JVM in which a contender is measured. */
final class ForkedJvm {
    private static final String CLASS_PATH = System.getProperty("java.class.path");

    /** Names a file with the class path of Aeron, Chronicle Queue and Kafka. */
    private static final String LARGE_PEERS = "bench.largePeers";

    private static final List<String> FLAGS = List.of(
            "--enable-native-access=ALL-UNNAMED",
            // What the peers need to be at their best.
            "-Xms1g",
            "-Xmx1g",
            "-XX:+UseParallelGC",
            "-XX:+UseTransparentHugePages",
            "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
            "--sun-misc-unsafe-memory-access=allow",
            "-Dagrona.disable.bounds.checks=true",
            "-Dio.netty.leakDetection.level=disabled");

    private static final List<String> CHRONICLE_FLAGS = List.of(
            "-Dchronicle.analytics.disable=true",
            "-Dchronicle.announcer.disable=true",
            "-Ddisable.resource.warning=true",
            "-Ddisable.single.threaded.check=true",
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            "--add-opens=java.base/java.lang.reflect=ALL-UNNAMED",
            "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
            "--add-exports=java.base/jdk.internal.ref=ALL-UNNAMED");

    private ForkedJvm() {}

    static ProcessBuilder of(String contender, List<String> extraFlags, Class<?> main, String... arguments)
            throws IOException {
        List<String> command = flagsFor(contender);
        command.addFirst(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(extraFlags);
        command.addAll(List.of("-cp", classPathFor(contender), main.getName()));
        command.addAll(List.of(arguments));
        return new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
    }

    static List<String> flagsFor(String contender) {
        List<String> flags = new ArrayList<>(FLAGS);
        if (isChronicle(contender)) {
            flags.addAll(CHRONICLE_FLAGS);
        }
        return flags;
    }

    /** Aeron's jar has an older Agrona in it, so it comes last, and only in its own forks. */
    private static String classPathFor(String contender) throws IOException {
        if (!isAeron(contender) && !isChronicle(contender) && !contender.startsWith("kafka")) {
            return CLASS_PATH;
        }
        String listing = System.getProperty(LARGE_PEERS);
        if (listing == null) {
            throw new IOException(contender + " needs -D" + LARGE_PEERS + ", which bench/run sets");
        }
        Stream<String> own = Stream.of(
                        Files.readString(Path.of(listing)).strip().split(File.pathSeparator, -1))
                .filter(jar -> new File(jar).getName().startsWith("aeron") == isAeron(contender));
        return String.join(
                File.pathSeparator, Stream.concat(Stream.of(CLASS_PATH), own).toList());
    }

    private static boolean isAeron(String contender) {
        return contender.startsWith("aeron");
    }

    private static boolean isChronicle(String contender) {
        return contender.startsWith("chronicle");
    }
}
