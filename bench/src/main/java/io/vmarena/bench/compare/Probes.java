package io.vmarena.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.bench.latency.Probe;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.openjdk.jmh.runner.RunnerException;

/** Runs probes, each in a JVM of its own. The contenders take turns: fork by fork, or in a {@link Sitting}. */
record Probes(List<String> extraFlags) {
    ProbeResults run(ProbeTable table, List<String> contenders, int forks)
            throws IOException, RunnerException, InterruptedException {
        List<String> order = Collections.nCopies(forks, contenders).stream()
                .flatMap(List::stream)
                .toList();
        Probe probe = table.probe();
        List<double[]> figures = probe.turns() == 0 ? oneByOne(probe, order) : sideBySide(probe, order);
        ProbeResults results = new ProbeResults(table);
        for (int fork = 0; fork < order.size(); fork++) {
            results.add(order.get(fork), figures.get(fork));
        }
        return results;
    }

    private List<double[]> oneByOne(Probe probe, List<String> order) throws IOException, InterruptedException {
        List<double[]> figures = new ArrayList<>();
        for (String contender : order) {
            figures.add(runFork(probe, contender));
        }
        return figures;
    }

    private List<double[]> sideBySide(Probe probe, List<String> order)
            throws IOException, RunnerException, InterruptedException {
        try (Sitting<double[]> sitting = new Sitting<>()) {
            for (String contender : order) {
                sitting.admit(() -> runFork(probe, contender, "-D" + Probe.TURNSTILE + "=" + sitting.socket));
            }
            return sitting.run(probe.turns());
        }
    }

    private double[] runFork(Probe probe, String contender, String... flags) throws IOException, InterruptedException {
        List<String> all = Stream.concat(extraFlags.stream(), Stream.of(flags)).toList();
        Process fork = ForkedJvm.of(contender, all, Probe.class, probe.name(), contender)
                .start();
        String output = new String(fork.getInputStream().readAllBytes(), UTF_8);
        if (fork.waitFor() != 0) {
            throw new IOException("The probe " + probe + " failed for " + contender);
        }
        return Stream.of(output.lines().toList().getLast().split(" ", -1))
                .mapToDouble(Double::parseDouble)
                .toArray();
    }
}
