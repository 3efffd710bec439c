package io.vmarena.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.bench.sweep.Route;
import io.vmarena.bench.sweep.Standing;
import io.vmarena.bench.sweep.Turn;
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
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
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
                "Runs vmarena and its peers, prints rates and ratios, and writes them as Markdown, JSON and SVG. Run nothing else meanwhile.")
@SuppressWarnings("NullAway.Init") // picocli sets the spec
public final class CompareCommand implements Callable<Integer> {
    private static final List<String> OPTIONAL_LIBRARIES = List.of("jemalloc", "mimalloc");

    @Spec
    CommandSpec spec;

    @Option(names = "--quick", description = "Only the sweep.")
    boolean quick;

    @Option(
            names = "--only",
            paramLabel = "REGEX",
            description = "Only the paths and rows in whose name it is found, such as 'queue in memory, 1 Producer'.")
    Pattern only = Pattern.compile("");

    @Option(names = "--forks", paramLabel = "N", description = "Run each path and row in N forks (default: 1).")
    int forks = 1;

    @Option(names = "--jvm", paramLabel = "FLAG", description = "Give each fork this flag too, as in --jvm=-Xlog:gc.")
    List<String> jvmFlags = new ArrayList<>();

    @Option(
            names = "--seed",
            paramLabel = "N",
            description = "Draw the sweep's sizes from this seed (default: a new one).")
    long seed = ThreadLocalRandom.current().nextInt(1_000_000);

    @Option(names = "--uncrowded", description = "Sweep in JVMs that have not run the rest of the library first.")
    boolean uncrowded;

    @Option(names = "--list", description = "Print the chosen rows and run nothing.")
    boolean list;

    @Parameters(
            paramLabel = "GROUP",
            description =
                    "sweep, allocate, single, scratch, growth, force, scaling, latency, shared or relay (default: all).")
    List<String> groups = new ArrayList<>();

    private final Plan plan = new Plan();
    private final StringBuilder report = new StringBuilder();

    CompareCommand() {}

    @Override
    public Integer call() throws IOException, RunnerException, InterruptedException {
        checkArguments();
        List<Route> routes = chosenRoutes();
        List<Table> tables = chosenTables();
        List<ProbeTable> probes = chosenProbes();
        if (routes.isEmpty() && tables.isEmpty() && probes.isEmpty()) {
            throw new ParameterException(spec.commandLine(), "No row matches '" + only + "'; --list shows the rows");
        }
        if (list) {
            routes.forEach(route -> System.out.println(route.name()));
            tables.forEach(table -> chosen(table).forEach(row -> System.out.println(label(table.title(), row.name()))));
            probes.forEach(table -> chosen(table).forEach(row -> System.out.println(label(table.title(), row))));
        } else {
            measure(routes, tables, probes);
        }
        return 0;
    }

    private void measure(List<Route> routes, List<Table> tables, List<ProbeTable> probes)
            throws IOException, RunnerException, InterruptedException {
        Path output = Files.createDirectories(Path.of(System.getProperty("bench.output", "compare")));
        print(String.format(
                Locale.ROOT,
                "%s %s, %d processors, JDK %s%n",
                System.getProperty("os.name"),
                System.getProperty("os.arch"),
                Runtime.getRuntime().availableProcessors(),
                Runtime.version()));
        if (!routes.isEmpty()) {
            sweep(routes, output);
        }
        if (!tables.isEmpty()) {
            print(Report.targets(plan.targets, measureRates(tables, output)));
        }
        for (ProbeTable table : probes) {
            print(new Probes(jvmFlags).run(table, chosen(table), forks).toString());
        }
        Files.writeString(output.resolve("report.md"), report);
        System.out.println("The results are in " + output);
    }

    private void sweep(List<Route> routes, Path output) throws IOException, InterruptedException {
        Sweep sweep = new Sweep(seed, !uncrowded, forks, jvmFlags);
        List<Standing> standings = new ArrayList<>();
        List<String> lines = new ArrayList<>();
        System.out.println("Sweeping with --seed " + seed + "\n");
        for (Route route : routes) {
            List<Turn> turns = sweep.run(route);
            List<Standing> own = Standing.of(route, turns);
            print(Sweep.detail(route, own));
            standings.addAll(own);
            turns.forEach(turn -> lines.add(route.name() + "\t" + turn.toLine()));
        }
        print(sweep.summary(routes, standings));
        Files.write(output.resolve("turns.tsv"), lines);
        Files.writeString(output.resolve("chart.svg"), Chart.of(standings));
    }

    private Map<Case, Rate> measureRates(List<Table> tables, Path output)
            throws IOException, RunnerException, InterruptedException {
        Map<Case, Rate> rates = new LinkedHashMap<>();
        Path logFile = output.resolve("jmh.log");
        try (PrintStream log = new PrintStream(logFile.toFile(), UTF_8)) {
            Jmh jmh = new Jmh(forks, jvmFlags, log);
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
        List<String> known = Stream.of(
                        Stream.of(Sweep.GROUP),
                        plan.tables.stream().map(Table::group),
                        ProbePlan.tables().stream().map(ProbeTable::group))
                .flatMap(names -> names)
                .distinct()
                .toList();
        for (String group : groups) {
            if (!known.contains(group)) {
                throw new ParameterException(
                        spec.commandLine(), "There is no group '" + group + "'; there are " + String.join(", ", known));
            }
        }
        if (quick && !groups.stream().allMatch(Sweep.GROUP::equals)) {
            throw new ParameterException(spec.commandLine(), "--quick runs only the sweep, so it takes no other group");
        }
        if (forks < 1) {
            throw new ParameterException(spec.commandLine(), "--forks must be at least 1");
        }
    }

    private boolean runs(String group) {
        return quick ? group.equals(Sweep.GROUP) : groups.isEmpty() || groups.contains(group);
    }

    private List<Route> chosenRoutes() {
        return Route.all().stream()
                .filter(route -> runs(Sweep.GROUP) && only.matcher(route.name()).find())
                .toList();
    }

    private List<Table> chosenTables() {
        return plan.tables.stream()
                .filter(table -> runs(table.group()))
                .filter(table -> !chosen(table).isEmpty())
                .toList();
    }

    private List<ProbeTable> chosenProbes() {
        return ProbePlan.tables().stream()
                .filter(table -> runs(table.group()))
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
