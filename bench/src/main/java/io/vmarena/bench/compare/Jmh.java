package io.vmarena.bench.compare;

import io.vmarena.bench.jmh.NettyExecutor;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.BenchmarkResult;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.results.format.ResultFormatFactory;
import org.openjdk.jmh.results.format.ResultFormatType;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.format.OutputFormatFactory;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs tables in JMH, and keeps their results. */
final class Jmh {
    private static final TimeValue ITERATION = TimeValue.milliseconds(300);
    private static final int WARM_UPS = 4;
    private static final int MEASUREMENTS = 3;
    private static final String[] JVM_FLAGS = {
        "--enable-native-access=ALL-UNNAMED",
        // What the peers need to be at their best.
        "-Xms1g",
        "-Xmx1g",
        "-XX:+AlwaysPreTouch",
        "-XX:+UseParallelGC",
        "-XX:+UseTransparentHugePages",
        "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
        "--sun-misc-unsafe-memory-access=allow",
        "-Dagrona.disable.bounds.checks=true",
        "-Dio.netty.leakDetection.level=disabled",
        "-Djmh.executor=CUSTOM",
        "-Djmh.executor.class=" + NettyExecutor.class.getName()
    };

    private final int forks;
    private final PrintStream log;
    private final List<RunResult> results = new ArrayList<>();

    Jmh(int forks, PrintStream log) {
        this.forks = forks;
        this.log = log;
    }

    /** Contenders take turns fork by fork, so that a slow minute of the machine falls on all of them. */
    Map<Case, Rate> run(Table table, List<String> contenders) throws RunnerException {
        Map<String, List<BenchmarkResult>> forksOf = new LinkedHashMap<>();
        for (int fork = 0; fork < forks; fork++) {
            for (String contender : contenders) {
                forksOf.computeIfAbsent(contender, first -> new ArrayList<>()).addAll(runFork(table, contender));
            }
        }
        Map<Case, Rate> rates = new LinkedHashMap<>();
        forksOf.forEach((contender, runs) -> {
            results.add(new RunResult(runs.getFirst().getParams(), runs));
            rates.put(new Case(table, contender), rateOf(results.getLast()));
        });
        return rates;
    }

    private Collection<BenchmarkResult> runFork(Table table, String contender) throws RunnerException {
        ChainedOptionsBuilder options = new OptionsBuilder()
                .include("^" + Pattern.quote(table.benchmark().getName() + "." + contender) + "$")
                .mode(Mode.Throughput)
                .timeUnit(TimeUnit.MICROSECONDS)
                .forks(1)
                .warmupIterations(WARM_UPS)
                .warmupTime(ITERATION)
                .measurementIterations(MEASUREMENTS)
                .measurementTime(ITERATION)
                .jvmArgsAppend(JVM_FLAGS)
                .addProfiler(GCProfiler.class)
                .shouldFailOnError(true);
        table.parameters().forEach(options::param);
        PrintStream keptOpen = new PrintStream(log) {
            @Override
            public void close() {
                flush();
            }
        };
        return new Runner(options.build(), OutputFormatFactory.createFormatInstance(keptOpen, VerboseMode.NORMAL))
                .runSingle()
                .getBenchmarkResults();
    }

    private static Rate rateOf(RunResult run) {
        DoubleSummaryStatistics byFork = run.getBenchmarkResults().stream()
                .mapToDouble(fork -> fork.getPrimaryResult().getScore())
                .summaryStatistics();
        Result<?> garbage = run.getSecondaryResults().get("gc.alloc.rate.norm");
        return new Rate(
                run.getPrimaryResult().getScore(),
                run.getPrimaryResult().getScoreError(),
                byFork.getMin(),
                byFork.getMax(),
                garbage == null ? Double.NaN : garbage.getScore());
    }

    void writeJson(Path file) {
        ResultFormatFactory.getInstance(ResultFormatType.JSON, file.toString()).writeOut(results);
    }
}
