package io.vmarena.bench.jmh;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.Result;

/**
 * Stops a fork before its first iteration and after each one, until a byte comes from the parent or its socket ends.
 * It measures nothing: a profiler is JMH's one hook around the iterations of any benchmark.
 */
public final class Turnstile implements InternalProfiler {
    private final String socket;
    private @Nullable SocketChannel parent;

    public Turnstile(String socket) {
        this.socket = socket;
    }

    @Override
    public String getDescription() {
        return "Lets forks take turns";
    }

    @Override
    public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {
        if (parent == null) {
            awaitTurn();
        }
    }

    @Override
    public Collection<? extends Result<?>> afterIteration(
            BenchmarkParams benchmark, IterationParams iteration, IterationResult result) {
        awaitTurn();
        return List.of();
    }

    /** Ends the last turn, if there was one, and waits for the next. */
    public void awaitTurn() {
        try {
            if (parent == null) {
                parent = SocketChannel.open(UnixDomainSocketAddress.of(socket));
            }
            parent.write(ByteBuffer.allocate(1));
            parent.read(ByteBuffer.allocate(1));
        } catch (IOException parentIsGone) {
            throw new UncheckedIOException(parentIsGone);
        }
    }
}
