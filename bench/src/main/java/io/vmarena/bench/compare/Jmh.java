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
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.ToIntBiFunction;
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
    /** The parameter of a benchmark whose invocations differ in length from table to table. */
    static final String OPERATIONS = "operations";

    private static final Pace USUAL = new Pace(50, 16);

    /** Longer where busy threads leave the compiler little time, or where a cost comes only now and then. */
    private static final Map<String, Pace> PACES = Map.of(
            "queue", new Pace(50, 24),
            "shared", new Pace(50, 28),
            "file", new Pace(250, 20),
            "journal", new Pace(100, 24));

    /** The last does not count: the forks before it have begun to end. */
    private static final int MEASUREMENTS = 16;

    private record Pace(int turnMillis, int warmUps) {}

    private final ToIntBiFunction<Case, Map<Case, Rate>> forksWanted;
    private final List<String> extraFlags;
    private final PrintStream log;
    private final Map<Case, RunResult> results = new LinkedHashMap<>();

    Jmh(ToIntBiFunction<Case, Map<Case, Rate>> forksWanted, List<String> extraFlags, PrintStream log) {
        this.forksWanted = forksWanted;
        this.extraFlags = extraFlags;
        this.log = log;
    }

    Map<Case, Rate> run(Table table, List<Contender> contenders)
            throws RunnerException, IOException, InterruptedException {
        Map<Case, Rate> rates = new LinkedHashMap<>();
        for (List<Contender> round = contenders; !round.isEmpty(); round = shortOfForks(table, contenders, rates)) {
            Iterator<RunResult> forks = runSideBySide(table, round).iterator();
            for (Contender contender : round) {
                Case entry = new Case(table, contender.name());
                rates.put(entry, rateOf(results.merge(entry, forks.next(), Jmh::together)));
            }
        }
        return rates;
    }

    private List<Contender> shortOfForks(Table table, List<Contender> contenders, Map<Case, Rate> rates) {
        return contenders.stream()
                .filter(contender -> {
                    Case entry = new Case(table, contender.name());
                    Rate rate = rates.get(entry);
                    return rate == null || rate.forks() < forksWanted.applyAsInt(entry, rates);
                })
                .toList();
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
                // JMH takes a fork's class path from this property, and has no option for it.
                System.setProperty("java.class.path", ForkedJvm.classPathFor(contender.name()));
                Options options = optionsFor(table, contender, sitting.socket);
                sitting.admit(() -> runFork(options));
            }
            return sitting.run(paceOf(table).warmUps + MEASUREMENTS);
        } finally {
            System.setProperty("java.class.path", ForkedJvm.CLASS_PATH);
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

    private static Pace paceOf(Table table) {
        return PACES.getOrDefault(table.group(), USUAL);
    }

    private Options optionsFor(Table table, Contender contender, Path turns) {
        List<String> flags = new ArrayList<>(ForkedJvm.flagsFor(contender.name()));
        if (contender.name().startsWith("netty")) {
            flags.addAll(List.of("-Djmh.executor=CUSTOM", "-Djmh.executor.class=" + NettyExecutor.class.getName()));
        }
        flags.addAll(extraFlags);
        TimeValue turn = TimeValue.milliseconds(paceOf(table).turnMillis);
        ChainedOptionsBuilder options = new OptionsBuilder()
                .include("^" + Pattern.quote(table.benchmark().getName() + "." + contender.method()) + "$")
                .mode(Mode.Throughput)
                .timeUnit(TimeUnit.MICROSECONDS)
                .forks(1)
                .warmupIterations(paceOf(table).warmUps)
                .warmupTime(turn)
                .measurementIterations(MEASUREMENTS)
                .measurementTime(turn)
                .jvmArgsAppend(flags.toArray(String[]::new))
                .addProfiler(Turnstile.class, turns.toString()) // the first is the outermost
                .addProfiler(GCProfiler.class)
                .shouldFailOnError(true);
        Map<String, String> parameters = new HashMap<>(table.parameters());
        parameters.putAll(contender.parameters());
        parameters.forEach(options::param);
        String operations = parameters.get(OPERATIONS);
        if (operations != null) {
            options.operationsPerInvocation(Integer.parseInt(operations));
        }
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
