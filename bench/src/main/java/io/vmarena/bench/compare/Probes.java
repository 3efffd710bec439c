package io.vmarena.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.bench.latency.Probe;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/** Runs probes, each in a JVM of its own. As in JMH, the contenders take turns. */
record Probes(List<String> extraFlags) {
    ProbeResults run(ProbeTable table, List<String> contenders, ToIntFunction<String> forks)
            throws IOException, InterruptedException {
        ProbeResults results = new ProbeResults(table);
        int rounds = contenders.stream().mapToInt(forks).max().orElse(0);
        for (int round = 0; round < rounds; round++) {
            for (String contender : contenders) {
                if (round < forks.applyAsInt(contender)) {
                    results.add(contender, runFork(table.probe(), contender));
                }
            }
        }
        return results;
    }

    private double[] runFork(Probe probe, String contender) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(ForkedJvm.flagsFor(contender));
        command.addAll(extraFlags);
        command.addAll(
                List.of("-cp", ForkedJvm.classPathFor(contender), Probe.class.getName(), probe.name(), contender));
        Process fork = new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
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
