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
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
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
    private static final List<String> OPTIONAL_LIBRARIES = List.of("jemalloc", "mimalloc");
    private static final int FORKS_FOR_TARGETS = 2;

    @Spec
    CommandSpec spec;

    @Option(names = "--quick", description = "Only the main tables.")
    boolean quick;

    @Option(
            names = "--only",
            paramLabel = "REGEX",
            description =
                    "Only the rows in whose 'table title: contender' it is found, such as '1 producer, 32 B: vmarena'.")
    Pattern only = Pattern.compile("");

    @Option(
            names = "--forks",
            paramLabel = "N",
            description = "Run each row in N forks (default: 2 for the rows that decide a target, else 1).")
    @Nullable
    Integer forks;

    @Option(names = "--jvm", paramLabel = "FLAG", description = "Give each fork this flag too, as in --jvm=-Xlog:gc.")
    List<String> jvmFlags = new ArrayList<>();

    @Option(names = "--list", description = "Print the chosen rows and run nothing.")
    boolean list;

    @Parameters(
            paramLabel = "GROUP",
            description =
                    "allocate, single, scratch, growth, log, queue, shared, file, journal, force, scaling, latency or relay (default: all).")
    List<String> groups = new ArrayList<>();

    private final Plan plan = new Plan();
    private final StringBuilder report = new StringBuilder();

    CompareCommand() {}

    @Override
    public Integer call() throws IOException, RunnerException, InterruptedException {
        checkArguments();
        List<Table> tables = chosenTables();
        List<ProbeTable> probes = chosenProbes();
        if (tables.isEmpty() && probes.isEmpty()) {
            throw new ParameterException(spec.commandLine(), "No row matches '" + only + "'; --list shows the rows");
        }
        if (list) {
            tables.forEach(table -> chosen(table).forEach(row -> System.out.println(label(table.title(), row.name()))));
            probes.forEach(table -> chosen(table).forEach(row -> System.out.println(label(table.title(), row))));
        } else {
            measure(tables, probes);
        }
        return 0;
    }

    private void measure(List<Table> tables, List<ProbeTable> probes)
            throws IOException, RunnerException, InterruptedException {
        Path output = Files.createDirectories(Path.of(System.getProperty("bench.output", "compare")));
        print(String.format(
                Locale.ROOT,
                "%s %s, %d processors, JDK %s%n",
                System.getProperty("os.name"),
                System.getProperty("os.arch"),
                Runtime.getRuntime().availableProcessors(),
                Runtime.version()));
        Map<Case, Rate> rates = measureRates(tables, output);
        print(Report.targets(plan.targets, rates));
        for (ProbeTable table : probes) {
            print(new Probes(jvmFlags)
                    .run(
                            table,
                            chosen(table),
                            row -> forks != null ? forks : table.compares(row) ? FORKS_FOR_TARGETS : 1)
                    .toString());
        }
        List<Table> headlines = plan.headlines.stream().filter(tables::contains).toList();
        Files.writeString(output.resolve("chart.svg"), Chart.of(headlines.isEmpty() ? tables : headlines, rates));
        Files.writeString(output.resolve("report.md"), report);
        System.out.println("Wrote report.md, results.json and chart.svg in " + output);
    }

    private Map<Case, Rate> measureRates(List<Table> tables, Path output)
            throws IOException, RunnerException, InterruptedException {
        Map<Case, Rate> rates = new LinkedHashMap<>();
        ForkBudget budget = new ForkBudget(plan.targets, FORKS_FOR_TARGETS);
        Path logFile = output.resolve("jmh.log");
        try (PrintStream log = new PrintStream(logFile.toFile(), UTF_8)) {
            Jmh jmh = new Jmh((entry, soFar) -> forks != null ? forks : budget.of(entry, soFar), jvmFlags, log);
            for (Table table : tables) {
                Map<Case, Rate> measured = jmh.run(
                        table,
                        chosen(table).stream().filter(row -> canRun(row.name())).toList());
                print(Report.rates(table, measured));
                rates.putAll(measured);
            }
            jmh.writeJson(output.resolve("results.json"));
        } catch (RunnerException failure) {
            throw new IOException(failure.getMessage() + "; see " + logFile, failure);
        }
        return rates;
    }

    private void checkArguments() {
        List<String> known = Stream.concat(
                        plan.tables.stream().map(Table::group),
                        ProbePlan.tables().stream().map(ProbeTable::group))
                .distinct()
                .toList();
        for (String group : groups) {
            if (!known.contains(group)) {
                throw new ParameterException(
                        spec.commandLine(), "There is no group '" + group + "'; there are " + String.join(", ", known));
            }
        }
        if (forks != null && forks < 1) {
            throw new ParameterException(spec.commandLine(), "--forks must be at least 1");
        }
    }

    private List<Table> chosenTables() {
        Set<String> withMainTable =
                plan.tables.stream().filter(Table::quick).map(Table::group).collect(Collectors.toSet());
        return plan.tables.stream()
                .filter(table -> groups.isEmpty() || groups.contains(table.group()))
                .filter(table ->
                        !quick || table.quick() || (!groups.isEmpty() && !withMainTable.contains(table.group())))
                .filter(table -> !chosen(table).isEmpty())
                .toList();
    }

    private List<ProbeTable> chosenProbes() {
        return ProbePlan.tables().stream()
                .filter(table -> groups.isEmpty() ? !quick : groups.contains(table.group()))
                .filter(table -> !chosen(table).isEmpty())
                .toList();
    }

    private List<Contender> chosen(Table table) {
        return table.contenders().stream()
                .filter(row -> isChosen(table.title(), row.name()))
                .toList();
    }

    private List<String> chosen(ProbeTable table) {
        return table.contenders().stream()
                .filter(row -> isChosen(table.title(), row))
                .toList();
    }

    private boolean isChosen(String title, String contender) {
        return only.matcher(label(title, contender)).find();
    }

    private static String label(String title, String contender) {
        return title + ": " + contender;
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
        if (!section.isEmpty()) {
            System.out.println(section);
            report.append(section).append('\n');
        }
    }
}
