package io.vmarena.bench.compare;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A table that reads well on a terminal and pastes into the docs. */
final class Markdown {
    private final List<List<String>> rows = new ArrayList<>();

    Markdown(String... headings) {
        row(headings);
    }

    void row(String... cells) {
        rows.add(List.of(cells));
    }

    /** Three significant digits, which is more than the noise allows. */
    static String number(double value) {
        if (value > 0 && value < 0.1) {
            return BigDecimal.valueOf(value).round(new MathContext(3)).toPlainString();
        }
        return String.format(Locale.ROOT, value >= 99.95 ? "%.0f" : value >= 9.995 ? "%.1f" : "%.2f", value);
    }

    /** To a hundredth of a byte, below which it is the harness's own. */
    static String garbage(double bytes) {
        return number(Math.rint(bytes * 100) / 100);
    }

    @Override
    public String toString() {
        int[] widths = new int[rows.getFirst().size()];
        Arrays.setAll(
                widths,
                column -> rows.stream()
                        .mapToInt(row -> row.get(column).length())
                        .max()
                        .orElseThrow());
        List<String> lines = new ArrayList<>();
        for (List<String> row : rows) {
            lines.add(IntStream.range(0, widths.length)
                    .mapToObj(column -> row.get(column)
                            + " ".repeat(widths[column] - row.get(column).length()))
                    .collect(Collectors.joining(" | ", "| ", " |\n")));
        }
        lines.add(
                1,
                IntStream.of(widths)
                        .mapToObj(width -> "-".repeat(width + 2))
                        .collect(Collectors.joining("|", "|", "|\n")));
        return String.join("", lines);
    }
}
