package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A child JVM that a test talks to, a line at a time. Its errors arrive as lines too. */
final class Child implements AutoCloseable {
    private static final List<String> QUICK_START = List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");
    private static final int KILLED = 128 + 9;

    private final Process process;

    Child(Class<?> main, Object... arguments) throws IOException {
        String[] words = Stream.of(arguments).map(String::valueOf).toArray(String[]::new);
        process = new ProcessBuilder(ChildJvm.command(QUICK_START, main, words))
                .redirectErrorStream(true)
                .start();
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

    /** Sends SIGKILL, and checks that this is what ended the child. */
    void kill() throws Exception {
        process.toHandle().destroyForcibly();
        int exitCode = process.waitFor();
        assertThat(exitCode)
                .as(process.inputReader().lines().collect(Collectors.joining("\n")))
                .isEqualTo(KILLED);
    }

    /** Sends SIGSTOP, and returns once it has taken effect. */
    void stop() throws Exception {
        signal("STOP");
        Path status = Path.of("/proc/" + process.pid() + "/status");
        while (!Files.readString(status).contains("T (stopped)")) {
            Thread.onSpinWait();
        }
    }

    void resume() throws Exception {
        signal("CONT");
    }

    boolean isAlive() {
        return process.isAlive();
    }

    private void signal(String name) throws Exception {
        ChildJvm.Result kill = ChildJvm.run(List.of("sh", "-c", "kill -" + name + " " + process.pid()));
        assertThat(kill.exitCode()).as(kill.output()).isZero();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
