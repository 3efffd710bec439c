package io.vmarena.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.bench.jmh.NettyExecutor;
import io.vmarena.bench.jmh.Turnstile;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.DoubleSummaryStatistics;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.BenchmarkResult;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.results.format.ResultFormatFactory;
import org.openjdk.jmh.results.format.ResultFormatType;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.format.OutputFormatFactory;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Runs tables in JMH, and keeps their results. */
final class Jmh {
    private static final TimeValue TURN = TimeValue.milliseconds(50);
    private static final int WARM_UPS = 16;

    /** The last does not count: the forks before it have begun to end. */
    private static final int MEASUREMENTS = 16;

    private final int forks;
    private final List<String> extraFlags;
    private final PrintStream log;
    private final Map<Case, RunResult> results = new LinkedHashMap<>();

    Jmh(int forks, List<String> extraFlags, PrintStream log) {
        this.forks = forks;
        this.extraFlags = extraFlags;
        this.log = log;
    }

    Map<Case, Rate> run(Table table, List<Contender> contenders)
            throws RunnerException, IOException, InterruptedException {
        Map<Case, Rate> rates = new LinkedHashMap<>();
        for (int fork = 0; fork < forks; fork++) {
            Iterator<RunResult> round = runSideBySide(table, contenders).iterator();
            for (Contender contender : contenders) {
                Case entry = new Case(table, contender.name());
                rates.put(entry, rateOf(results.merge(entry, round.next(), Jmh::together)));
            }
        }
        return rates;
    }

    private static RunResult together(RunResult earlier, RunResult later) {
        Collection<BenchmarkResult> forks = new ArrayList<>(earlier.getBenchmarkResults());
        forks.addAll(later.getBenchmarkResults());
        return new RunResult(earlier.getParams(), forks);
    }

    private List<RunResult> runSideBySide(Table table, List<Contender> contenders)
            throws RunnerException, IOException, InterruptedException {
        System.setProperty("jmh.ignoreLock", "true"); // JMH would refuse a second run beside the first
        try (Sitting<RunResult> sitting = new Sitting<>()) {
            for (Contender contender : contenders) {
                Options options = optionsFor(table, contender, sitting.socket);
                sitting.admit(() -> runFork(options));
            }
            return sitting.run(WARM_UPS + MEASUREMENTS);
        }
    }

    private RunResult runFork(Options options) throws RunnerException {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        try {
            PrintStream output = new PrintStream(text, false, UTF_8);
            return new Runner(options, OutputFormatFactory.createFormatInstance(output, VerboseMode.NORMAL))
                    .runSingle();
        } finally {
            log.print(text.toString(UTF_8));
        }
    }

    private Options optionsFor(Table table, Contender contender, Path turns) {
        List<String> flags = new ArrayList<>(ForkedJvm.flagsFor(contender.name()));
        if (contender.name().startsWith("netty")) {
            flags.addAll(List.of("-Djmh.executor=CUSTOM", "-Djmh.executor.class=" + NettyExecutor.class.getName()));
        }
        flags.addAll(extraFlags);
        ChainedOptionsBuilder options = new OptionsBuilder()
                .include("^" + Pattern.quote(table.benchmark().getName() + "." + contender.method()) + "$")
                .mode(Mode.Throughput)
                .timeUnit(TimeUnit.MICROSECONDS)
                .forks(1)
                .warmupIterations(WARM_UPS)
                .warmupTime(TURN)
                .measurementIterations(MEASUREMENTS)
                .measurementTime(TURN)
                .jvmArgsAppend(flags.toArray(String[]::new))
                .addProfiler(Turnstile.class, turns.toString()) // the first is the outermost
                .addProfiler(GCProfiler.class)
                .shouldFailOnError(true);
        table.parameters().forEach(options::param);
        contender.parameters().forEach(options::param);
        return options.build();
    }

    private static Rate rateOf(RunResult run) {
        DoubleSummaryStatistics byFork =
                run.getBenchmarkResults().stream().mapToDouble(Jmh::scoreOf).summaryStatistics();
        // The median of the iterations, because the last of a fork counts the megabytes of JMH's own ending.
        Result<?> garbage = run.getSecondaryResults().get("gc.alloc.rate.norm");
        return new Rate(
                byFork.getAverage(),
                byFork.getMin(),
                byFork.getMax(),
                (int) byFork.getCount(),
                garbage == null ? Double.NaN : garbage.getStatistics().getPercentile(50));
    }

    /** All operations over all time. A mean of the iterations' rates would make light of a rare, long stall. */
    private static double scoreOf(BenchmarkResult fork) {
        double operations = 0;
        double time = 0;
        for (IterationResult iteration : List.copyOf(fork.getIterationResults()).subList(0, MEASUREMENTS - 1)) {
            long measured = iteration.getMetadata().getMeasuredOps();
            operations += measured;
            time += measured / iteration.getPrimaryResult().getScore();
        }
        return operations / time;
    }

    void writeJson(Path file) {
        ResultFormatFactory.getInstance(ResultFormatType.JSON, file.toString()).writeOut(results.values());
    }
}
