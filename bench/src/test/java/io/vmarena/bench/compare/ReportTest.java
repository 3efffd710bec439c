package io.vmarena.bench.compare;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.bench.compare.ProbeTable.Ceiling;
import io.vmarena.bench.latency.Probe;
import io.vmarena.bench.sweep.Mood;
import io.vmarena.bench.sweep.Route;
import io.vmarena.bench.sweep.Standing;
import java.io.StringReader;
import java.lang.reflect.Field;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;
import org.xml.sax.InputSource;

class ReportTest {
    private final Table table = new Table("group", "title", Object.class, Map.of(), List.of());
    private final Map<Case, Rate> rates = new LinkedHashMap<>();

    ReportTest() {
        rates.put(new Case(table, "vmarena"), new Rate(60, 50, 100, 3, 0));
        rates.put(new Case(table, "slow"), new Rate(5, 4, 6, 3, 0));
        rates.put(new Case(table, "fast"), new Rate(20, 10, 25, 3, 0));
    }

    @Test
    void aTargetIsJudgedAgainstTheFastestOfItsPeers() {
        List<Target> targets = List.of(
                Target.in(table, "near", "vmarena", 3, "slow", "fast"),
                Target.in(table, "far", "vmarena", 3.1, "slow", "fast"),
                Target.in(table, "unmeasured", "vmarena", 1, "absent"),
                Target.in(table, "partly", "vmarena", 1, "slow", "absent"));

        assertThat(Report.targets(targets, rates).replace(" ", ""))
                .contains(
                        "|near|fast|3.00|3.00|2.00-10.0|met|",
                        "|far|fast|3.10|3.00|2.00-10.0|MISSED|",
                        "|somepeersnotrun|")
                .doesNotContain("unmeasured");
    }

    @Test
    void aTargetForEveryForkIsJudgedByTheWorst() {
        Target target = Target.in(table, "lanes", "vmarena", 3, "fast").inEveryFork();

        assertThat(Report.targets(List.of(target), rates).replace(" ", ""))
                .contains("|fast|3.00|2.50|2.00-10.0|MISSED|");
    }

    @Test
    void theCrowdedRatioAndItsGarbageStandBesideTheTarget() {
        rates.put(new Case(table, "vmarenaCrowded"), new Rate(30, 30, 30, 1, 40));

        assertThat(Report.targets(List.of(Target.in(table, "path", "vmarena", 3, "fast")), rates)
                        .replace(" ", ""))
                .contains("|met|1.50|40.0|");
    }

    @Test
    void aLimitIsItsBestForkOverThePeer() {
        rates.put(new Case(table, "bare"), new Rate(40, 20, 50, 2, 0));
        Target target = Target.in(table, "path", "vmarena", 4, "fast").limitedBy("bare");

        assertThat(Report.targets(List.of(target), rates).replace(" ", "")).contains("|MISSED|||2.50|");
    }

    @Test
    void aDelayIsTheMedianOfItsForksAndIsJudgedAgainstTheLowestPeer() {
        ProbeResults results = new ProbeResults(new ProbeTable(
                "title",
                Probe.WAKE_UP,
                List.of(),
                List.of(
                        new Ceiling("vmarena", "p50", 1.5, List.of("slow", "fast")),
                        new Ceiling("vmarena", "p99", 100, List.of()))));
        results.add("vmarena", 90, 99);
        results.add("vmarena", 10, 99);
        results.add("vmarena", 20, 99);
        results.add("slow", 40, 1);
        results.add("fast", 10, 1);

        assertThat(results.toString().replace(" ", ""))
                .contains(
                        "|vmarena|20.0(10.0-90.0)|",
                        "|vmarena,p50|fast|1.50|2.00|MISSED|",
                        "|vmarena,p99||100|99.0|met|");
    }

    @Test
    void theChartsBarsAreToScale() throws Exception {
        List<Standing> standings = Stream.of(2.0, 0.5)
                .map(ratio -> new Standing.Score("cell", Map.of("vmarena", ratio, "peer", 1.0), 0))
                .map(score -> new Standing(Route.all().getFirst(), Mood.NEAR, List.of(score), 1, 50))
                .toList();
        NodeList bars = DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(new InputSource(new StringReader(Chart.of(standings))))
                .getElementsByTagName("rect");

        assertThat(List.of(1, 2)) // after the background
                .map(bar -> ((Element) bars.item(bar)).getAttribute("width"))
                .containsExactly("500.0", "125.0");
    }

    @Test
    void everyTargetNamesRowsThatExist() {
        assertThat(new Plan().targets).isNotEmpty().allSatisfy(target -> {
            assertIsARow(target.ours());
            target.peers().forEach(ReportTest::assertIsARow);
            Stream.ofNullable(target.limit()).forEach(ReportTest::assertIsARow);
        });
        ProbePlan.tables()
                .forEach(probe -> probe.ceilings().forEach(ceiling -> {
                    assertThat(probe.contenders()).contains(ceiling.ours()).containsAll(ceiling.peers());
                    assertThat(probe.probe().figures()).contains(ceiling.figure());
                }));
    }

    private static void assertIsARow(Case entry) {
        assertThat(entry.table().contenders()).map(Contender::name).containsOnlyOnce(entry.contender());
    }

    @Test
    void everyRowNamesABenchmarkAndParametersThatExist() {
        assertThat(new Plan().tables)
                .allSatisfy(planned -> assertThat(planned.contenders())
                        .isNotEmpty()
                        .allSatisfy(row -> {
                            assertThat(Table.allOf(planned.benchmark()))
                                    .map(Contender::method)
                                    .contains(row.method());
                            assertThat(planned.benchmark().getDeclaredFields())
                                    .extracting(Field::getName)
                                    .containsAll(row.parameters().keySet())
                                    .containsAll(planned.parameters().keySet());
                        }));
    }
}
