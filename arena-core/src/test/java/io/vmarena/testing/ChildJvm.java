package io.vmarena.testing;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;

/** Runs a class's {@code main} in a JVM of its own, on the tests' class path. */
public final class ChildJvm {
    private ChildJvm() {}

    /** The exit code, and both output streams merged. */
    public record Result(int exitCode, String output) {}

    public static List<String> command(List<String> flags, Class<?> main, String... arguments) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-XX:-CreateCoredumpOnCrash"));
        command.add("-XX:ErrorFile=target/hs_err_pid%p.log");
        String forThisPlatform = System.getProperty("vmarena.child.flags");
        if (forThisPlatform != null) {
            command.addAll(List.of(forThisPlatform.split(" ")));
        }
        command.addAll(flags);
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
        command.addAll(List.of(arguments));
        return command;
    }

    public static Result run(List<String> flags, Class<?> main, String... arguments) throws Exception {
        return run(command(flags, main, arguments));
    }

    public static Result run(List<String> command) throws Exception {
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        try {
            Future<byte[]> output = Threads.start(process.getInputStream()::readAllBytes);
            int exitCode = process.waitFor();
            return new Result(exitCode, new String(output.get(), StandardCharsets.UTF_8));
        } finally {
            process.destroyForcibly();
        }
    }
}
