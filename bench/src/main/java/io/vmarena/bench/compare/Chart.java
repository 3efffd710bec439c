package io.vmarena.bench.compare;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Draws tables as bars in SVG, each with a whisker from its slowest fork to its fastest. */
final class Chart {
    private static final int WIDTH = 760;
    private static final int LABEL_WIDTH = 200;
    private static final int LONGEST_BAR = 500;
    private static final int ROW = 19;

    private final StringBuilder shapes = new StringBuilder();
    private int y = 8;

    private Chart() {}

    static String of(List<Table> tables, Map<Case, Rate> rates) {
        Chart chart = new Chart();
        for (Table table : tables) {
            chart.panel(
                    table,
                    rates.entrySet().stream()
                            .filter(entry -> entry.getKey().table().equals(table))
                            .sorted(Comparator.comparingDouble(
                                    entry -> -entry.getValue().mean()))
                            .toList());
        }
        return String.format(Locale.ROOT, """
                <svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">
                <rect width="100%%" height="100%%" fill="white"/>
                %s</svg>
                """, WIDTH, chart.y, chart.shapes);
    }

    private void panel(Table table, List<Map.Entry<Case, Rate>> bars) {
        add(
                "<text x='10' y='%d' font-weight='bold'>%s: %s (millions a second)</text>",
                y + ROW, table.group(), table.title());
        y += ROW + 10;
        double scale = LONGEST_BAR
                / bars.stream()
                        .mapToDouble(bar -> bar.getValue().fastestFork())
                        .max()
                        .orElse(1);
        for (Map.Entry<Case, Rate> bar : bars) {
            String name = bar.getKey().contender();
            Rate rate = bar.getValue();
            double whiskerEnd = LABEL_WIDTH + rate.fastestFork() * scale;
            add("<text x='%d' y='%d' text-anchor='end'>%s</text>", LABEL_WIDTH - 8, y + 12, name);
            add(
                    "<rect x='%d' y='%d' width='%.1f' height='15' fill='%s'/>",
                    LABEL_WIDTH, y, rate.mean() * scale, Table.isOurs(name) ? "#2f7ed8" : "#b8bec6");
            add(
                    "<path d='M%.1f %dH%.1f' stroke='black'/>",
                    LABEL_WIDTH + rate.slowestFork() * scale, y + 8, whiskerEnd);
            add("<text x='%.1f' y='%d'>%s</text>", whiskerEnd + 6, y + 12, Markdown.number(rate.mean()));
            y += ROW;
        }
        y += 8;
    }

    @SuppressWarnings("AnnotateFormatMethod")
    private void add(String shape, Object... values) {
        shapes.append(String.format(Locale.ROOT, shape, values)).append('\n');
    }
}
