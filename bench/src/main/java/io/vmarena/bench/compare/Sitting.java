package io.vmarena.bench.compare;

import io.vmarena.bench.jmh.Turnstile;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.openjdk.jmh.runner.RunnerException;

/**
 * Forks that live side by side and run one iteration each in turn, behind a {@link Turnstile}. A shared machine changes
 * its speed from second to second, and so does it for all of them alike.
 */
final class Sitting<T> implements AutoCloseable {
    /** What each fork's turnstile connects to. */
    final Path socket = Files.createTempDirectory("vmarena-bench").resolve("turns");

    private final ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    private final List<SocketChannel> turnstiles = new ArrayList<>();
    private final List<Future<T>> forks = new ArrayList<>();

    Sitting() throws IOException {
        server.bind(UnixDomainSocketAddress.of(socket));
    }

    /** Starts a fork, and returns once it waits for its first turn. */
    void admit(Callable<T> fork) throws IOException, RunnerException, InterruptedException {
        FutureTask<T> task = new FutureTask<>(() -> {
            try {
                return fork.call();
            } finally {
                server.close(); // or one that fails to start would be awaited for good
            }
        });
        forks.add(task);
        Thread.ofPlatform().daemon().start(task);
        try {
            turnstiles.add(server.accept());
        } catch (ClosedChannelException failed) {
            resultOf(task);
            throw failed;
        }
        awaitStop(turnstiles.size() - 1);
    }

    /** Gives each fork so many turns, which must be all its iterations. Returns their results in their order. */
    List<T> run(int turns) throws IOException, RunnerException, InterruptedException {
        for (int turn = 0; turn < turns; turn++) {
            for (int fork = 0; fork < forks.size(); fork++) {
                turnstiles.get(fork).write(ByteBuffer.allocate(1));
                awaitStop(fork);
            }
        }
        dismiss(); // only now, so that no JVM's exit falls into another's turn
        List<T> results = new ArrayList<>();
        for (Future<T> fork : forks) {
            results.add(resultOf(fork));
        }
        return results;
    }

    private void awaitStop(int fork) throws IOException, RunnerException, InterruptedException {
        if (turnstiles.get(fork).read(ByteBuffer.allocate(1)) < 0) {
            resultOf(forks.get(fork));
            throw new IOException("A fork ended before its last turn");
        }
    }

    private T resultOf(Future<T> fork) throws RunnerException, InterruptedException {
        try {
            return fork.get();
        } catch (ExecutionException failed) {
            throw new RunnerException("A benchmark failed", failed.getCause());
        }
    }

    private void dismiss() throws IOException {
        for (SocketChannel turnstile : turnstiles) {
            turnstile.close();
        }
    }

    @Override
    public void close() throws IOException {
        dismiss();
        server.close();
        Files.delete(socket);
        Files.delete(socket.getParent());
    }
}
