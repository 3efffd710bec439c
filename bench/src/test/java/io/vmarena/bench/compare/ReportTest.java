package io.vmarena.bench.compare;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.StringReader;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;
import org.xml.sax.InputSource;

class ReportTest {
    private final Table table = new Table("group", "title", Object.class, Map.of(), true);
    private final Map<Case, Rate> rates = new LinkedHashMap<>();

    ReportTest() {
        rates.put(new Case(table, "vmarena"), new Rate(60, 1, 50, 100, 0));
        rates.put(new Case(table, "slow"), new Rate(5, 1, 4, 6, 0));
        rates.put(new Case(table, "fast"), new Rate(20, 1, 10, 25, 0));
    }

    @Test
    void aTargetIsJudgedAgainstTheFastestOfItsPeers() {
        List<Target> targets = List.of(
                Target.in(table, "near", "vmarena", 3, "slow", "fast"),
                Target.in(table, "far", "vmarena", 3.1, "slow", "fast"),
                Target.in(table, "unmeasured", "vmarena", 1, "slow", "absent"));

        assertThat(Report.targets(targets, rates).replace(" ", ""))
                .contains("|near|fast|3.00|3.00|2.00-10.0|met|", "|far|fast|3.10|3.00|2.00-10.0|MISSED|")
                .doesNotContain("unmeasured");
    }

    @Test
    void theChartsBarsAreToScale() throws Exception {
        NodeList bars = DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(new InputSource(new StringReader(Chart.of(List.of(table), rates))))
                .getElementsByTagName("rect");

        assertThat(List.of(1, 2, 3)) // after the background
                .map(bar -> ((Element) bars.item(bar)).getAttribute("width"))
                .containsExactly("300.0", "100.0", "25.0");
    }

    @Test
    void everyTargetNamesBenchmarksThatExist() {
        assertThat(new Plan().targets).isNotEmpty().allSatisfy(target -> {
            assertThat(target.ours().table().contenders())
                    .contains(target.ours().contender());
            target.peers().forEach(peer -> assertThat(peer.table().contenders()).contains(peer.contender()));
        });
    }
}
