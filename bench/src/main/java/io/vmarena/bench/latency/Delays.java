package io.vmarena.bench.latency;

import java.util.concurrent.TimeUnit;
import java.util.stream.DoubleStream;
import org.HdrHistogram.Histogram;

/** The times that one thread has taken. Each includes one reading of the clock. */
final class Delays {
    private final Histogram histogram = new Histogram(TimeUnit.MINUTES.toNanos(1), 2);

    void addSince(long startNanos) {
        histogram.recordValue(Math.max(0, System.nanoTime() - startNanos));
    }

    void addAll(Delays others) {
        histogram.add(others.histogram);
    }

    void clear() {
        histogram.reset();
    }

    double[] microsAt(double... percentiles) {
        return DoubleStream.of(percentiles)
                .map(percentile -> histogram.getValueAtPercentile(percentile) / 1e3)
                .toArray();
    }
}
