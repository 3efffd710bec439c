package io.vmarena.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.PrintStream;
import java.lang.foreign.Arena;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.openjdk.jmh.runner.RunnerException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code bench/run compare}. */
@Command(
        name = "compare",
        description =
                "Runs vmarena and its peers in JMH, prints rates and ratios, and writes them as Markdown, JSON and SVG. Run nothing else meanwhile.")
@SuppressWarnings("NullAway.Init") // picocli sets the spec
public final class CompareCommand implements Callable<Integer> {
    private static final String LATENCY = "latency";
    private static final List<String> OPTIONAL_LIBRARIES = List.of("jemalloc", "mimalloc");

    @Spec
    CommandSpec spec;

    @Option(names = "--quick", description = "Fewer forks, and only the main tables: under 10 minutes.")
    boolean quick;

    @Parameters(
            paramLabel = "GROUP",
            description =
                    "allocate, single, scratch, growth, log, queue, file, force, scaling, crowded or latency (default: all).")
    List<String> groups = new ArrayList<>();

    private final Plan plan = new Plan();
    private final StringBuilder report = new StringBuilder();

    CompareCommand() {}

    @Override
    public Integer call() throws IOException, InterruptedException, ExecutionException {
        List<Table> tables = chosenTables();
        Path output = Files.createDirectories(Path.of(System.getProperty("bench.output", "compare")));
        print(String.format(
                Locale.ROOT,
                "%s %s, %d processors, JDK %s%n",
                System.getProperty("os.name"),
                System.getProperty("os.arch"),
                Runtime.getRuntime().availableProcessors(),
                Runtime.version()));
        Map<Case, Rate> rates = new LinkedHashMap<>();
        Path logFile = output.resolve("jmh.log");
        try (PrintStream log = new PrintStream(logFile.toFile(), UTF_8)) {
            Jmh jmh = new Jmh(quick ? 2 : 3, log);
            for (Table table : tables) {
                Map<Case, Rate> measured = jmh.run(
                        table,
                        table.contenders().stream()
                                .filter(CompareCommand::canRun)
                                .toList());
                print(Report.rates(table, measured));
                rates.putAll(measured);
            }
            jmh.writeJson(output.resolve("results.json"));
        } catch (RunnerException failure) {
            throw new IOException(failure.getMessage() + "; see " + logFile, failure);
        }
        if (groups.isEmpty() || groups.contains(LATENCY)) {
            print(Latencies.measure());
        }
        print(Report.targets(plan.targets, rates));
        List<Table> headlines = plan.headlines.stream().filter(tables::contains).toList();
        Files.writeString(output.resolve("chart.svg"), Chart.of(headlines.isEmpty() ? tables : headlines, rates));
        Files.writeString(output.resolve("report.md"), report);
        System.out.println("Wrote report.md, results.json and chart.svg in " + output);
        return 0;
    }

    private List<Table> chosenTables() {
        List<String> known = Stream.concat(
                        plan.tables.stream().map(Table::group).distinct(), Stream.of(LATENCY))
                .toList();
        for (String group : groups) {
            if (!known.contains(group)) {
                throw new ParameterException(
                        spec.commandLine(), "There is no group '" + group + "'; there are " + String.join(", ", known));
            }
        }
        Set<String> withMainTable =
                plan.tables.stream().filter(Table::quick).map(Table::group).collect(Collectors.toSet());
        return plan.tables.stream()
                .filter(table -> groups.isEmpty() || groups.contains(table.group()))
                .filter(table ->
                        !quick || table.quick() || (!groups.isEmpty() && !withMainTable.contains(table.group())))
                .toList();
    }

    @SuppressWarnings("restricted")
    private static boolean canRun(String contender) {
        if (!OPTIONAL_LIBRARIES.contains(contender)) {
            return true;
        }
        try {
            return SymbolLookup.libraryLookup("lib" + contender + ".so.2", Arena.global())
                    .find("malloc")
                    .isPresent();
        } catch (IllegalArgumentException notInstalled) {
            System.err.println(contender + " is not installed, and is left out.");
            return false;
        }
    }

    private void print(String section) {
        System.out.println(section);
        report.append(section).append('\n');
    }
}
