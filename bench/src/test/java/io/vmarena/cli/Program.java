package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A JDK tool in a process of its own, whose output goes to files. Closing it ends the process. */
public record Program(Process process, Path out, Path err) implements AutoCloseable {
    public static final String CLASS_PATH = System.getProperty("java.class.path");

    @SuppressWarnings("ArrayRecordComponent")
    public record Result(int exitCode, byte[] bytes, String errors) {
        public String text() {
            return new String(bytes, UTF_8);
        }
    }

    public static Program start(Path directory, String tool, List<String> arguments) throws IOException {
        return start(directory, command(tool, arguments));
    }

    private static List<String> command(String tool, List<String> arguments) {
        List<String> command = new ArrayList<>(arguments);
        command.addFirst(Path.of(System.getProperty("java.home"), "bin", tool).toString());
        return command;
    }

    public static Program start(Path directory, List<String> command) throws IOException {
        Path out = Files.createTempFile(directory, "out", null);
        Path err = Files.createTempFile(directory, "err", null);
        ProcessBuilder builder = new ProcessBuilder(command)
                .directory(directory.toFile())
                .redirectOutput(out.toFile())
                .redirectError(err.toFile());
        // A JVM announces these on standard error.
        builder.environment().keySet().removeAll(List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"));
        return new Program(builder.start(), out, err);
    }

    public static Result run(Path directory, String tool, String... arguments)
            throws IOException, InterruptedException {
        return start(directory, tool, List.of(arguments)).finish();
    }

    /** The JVM's arguments for {@code vmarena} with these. */
    static List<String> vmarenaArguments(String... arguments) {
        return Stream.concat(
                        Stream.of("--enable-native-access=ALL-UNNAMED", "-cp", CLASS_PATH, Vmarena.class.getName()),
                        Stream.of(arguments))
                .toList();
    }

    static Result vmarena(Path directory, String... arguments) throws IOException, InterruptedException {
        return startVmarena(directory, arguments).finish();
    }

    static Program startVmarena(Path directory, String... arguments) throws IOException {
        return start(directory, "java", vmarenaArguments(arguments));
    }

    /** Makes an input for {@code ingest}, and returns its text. */
    static String writeNumberedLines(Path file, int from, int to) throws IOException {
        String lines =
                IntStream.range(from, to).mapToObj(i -> "line " + i + "\n").collect(Collectors.joining());
        Files.writeString(file, lines);
        return lines;
    }

    /** Runs a shell script whose arguments are the command for {@code vmarena} with these. */
    static Result vmarenaInShell(Path directory, String script, String... arguments)
            throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of("sh", "-c", script, "sh"));
        command.addAll(command("java", vmarenaArguments(arguments)));
        return start(directory, command).finish();
    }

    public String errors() throws IOException {
        return Files.readString(err);
    }

    /** Waits for something that this program is to bring about, and fails if it ends first. */
    public void await(Callable<Boolean> condition) throws Exception {
        try {
            while (!condition.call()) {
                if (process.waitFor(10, TimeUnit.MILLISECONDS)) {
                    throw new AssertionError("It ended with status " + process.exitValue() + ": " + errors());
                }
            }
        } catch (InterruptedException timedOut) {
            throw new AssertionError("It was still running, and had said: " + errors(), timedOut);
        }
    }

    public Result finish() throws IOException, InterruptedException {
        try {
            return new Result(process.waitFor(), Files.readAllBytes(out), Files.readString(err));
        } finally {
            close();
        }
    }

    @Override
    public void close() {
        process.destroyForcibly();
    }
}
