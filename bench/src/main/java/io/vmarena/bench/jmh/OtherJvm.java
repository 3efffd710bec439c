package io.vmarena.bench.jmh;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A second JVM with this one's class path. It does not outlive this one, and closing it kills it. */
public final class OtherJvm implements AutoCloseable {
    private final Process process;

    private OtherJvm(Process process) {
        this.process = process;
    }

    /** Starts a class with this JVM's flags. Its {@code main} must call {@link #endWithParent}. */
    public static OtherJvm start(Class<?> main, String... arguments) throws IOException {
        return start(ManagementFactory.getRuntimeMXBean().getInputArguments(), main, arguments);
    }

    public static OtherJvm start(List<String> flags, Class<?> main, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(flags);
        command.addFirst(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
        command.addAll(List.of(arguments));
        return new OtherJvm(new ProcessBuilder(command)
                .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start());
    }

    /** Ends the calling JVM once its standard input ends, as it does when the parent dies, or its main thread fails. */
    public static void endWithParent() {
        endWithParent(() -> {});
    }

    /** The same, and runs an action for each {@link #signal} until then. */
    public static void endWithParent(Runnable onSignal) {
        Thread.currentThread().setUncaughtExceptionHandler((thread, failure) -> {
            thread.getThreadGroup().uncaughtException(thread, failure);
            Runtime.getRuntime().halt(1);
        });
        Thread.ofPlatform().start(() -> {
            try {
                while (System.in.read() >= 0) {
                    onSignal.run();
                }
            } catch (IOException ended) {
                // The same as its end.
            }
            Runtime.getRuntime().halt(0);
        });
    }

    public void signal() throws IOException {
        process.getOutputStream().write(0);
        process.getOutputStream().flush();
    }

    /** For a loop that waits for the other JVM, and would otherwise wait for good. */
    public void checkAlive() {
        if (!process.isAlive()) {
            throw new IllegalStateException("The other JVM ended with status " + process.exitValue());
        }
    }

    @Override
    public void close() {
        try {
            process.destroyForcibly().waitFor();
        } catch (InterruptedException early) {
            Thread.currentThread().interrupt();
        }
    }
}
