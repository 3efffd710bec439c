package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.OS;

/** A child JVM that a test talks to, a line at a time. Its errors arrive as lines too. */
final class Child implements AutoCloseable {
    static final List<String> QUICK_START = List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");
    private static final int KILLED = OS.WINDOWS.isCurrentOs() ? 1 : 128 + 9;

    private final Process process;

    Child(Class<?> main, Object... arguments) throws IOException {
        this(QUICK_START, main, arguments);
    }

    Child(List<String> flags, Class<?> main, Object... arguments) throws IOException {
        this(command(flags, main, arguments));
    }

    Child(List<String> command) throws IOException {
        process = new ProcessBuilder(command).redirectErrorStream(true).start();
    }

    /** Starts a child that sees these classes and not the tests' own. */
    static Child onClassPath(String classPath, Class<?> main, Object... arguments) throws IOException {
        List<String> command = new ArrayList<>(command(QUICK_START, main, arguments));
        command.set(command.indexOf("-cp") + 1, classPath);
        return new Child(command);
    }

    private static List<String> command(List<String> flags, Class<?> main, Object... arguments) {
        return ChildJvm.command(
                flags, main, Stream.of(arguments).map(String::valueOf).toArray(String[]::new));
    }

    void send(Object line) throws IOException {
        process.outputWriter().append(String.valueOf(line)).append('\n').flush();
    }

    /** Reads a line that starts with this word, and returns the rest of it. */
    String expect(String word) throws Exception {
        // On a thread of its own, because a test's time-out cannot interrupt a read from a pipe.
        String line = Threads.start(process.inputReader()::readLine).get();
        if (line == null || !line.startsWith(word)) {
            process.getOutputStream().close();
            process.waitFor(5, TimeUnit.SECONDS);
            process.toHandle().destroyForcibly();
            String rest = process.inputReader().lines().collect(Collectors.joining("\n"));
            throw new AssertionError("Expected '" + word + "' from the child, but got:\n" + line + "\n" + rest);
        }
        return line.substring(word.length()).strip();
    }

    /** Ends the child with no chance to tidy up, and checks that this is what ended the child. */
    void kill() throws Exception {
        process.toHandle().destroyForcibly();
        int exitCode = process.waitFor();
        assertThat(exitCode)
                .as(process.inputReader().lines().collect(Collectors.joining("\n")))
                .isEqualTo(KILLED);
    }

    /** Stops all its threads, and returns once that has taken effect. */
    void stop() throws Exception {
        Suspension.stop(process.pid());
    }

    void resume() throws Exception {
        Suspension.resume(process.pid());
    }

    boolean isAlive() {
        return process.isAlive();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
