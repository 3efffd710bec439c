package io.vmarena.bench.compare;

import io.vmarena.bench.sweep.Mood;
import io.vmarena.bench.sweep.Standing;
import java.util.List;
import java.util.Locale;

/** Draws the sweep's means as bars in SVG, each with a whisker down to its worst cell. */
final class Chart {
    private static final int WIDTH = 820;
    private static final int LABEL_WIDTH = 260;
    private static final int LONGEST_BAR = 500;
    private static final int ROW = 19;
    private static final int TOP = 36;

    private final StringBuilder shapes = new StringBuilder();

    private Chart() {}

    static String of(List<Standing> standings) {
        Chart chart = new Chart();
        double scale =
                LONGEST_BAR / standings.stream().mapToDouble(Standing::mean).reduce(1, Math::max);
        int y = TOP;
        for (Standing standing : standings) {
            chart.bar(standing, y, scale);
            y += ROW;
        }
        chart.add("<path d='M%.1f %dV%d' stroke='gray' stroke-dasharray='3'/>", LABEL_WIDTH + scale, TOP - 4, y);
        return String.format(Locale.ROOT, """
                <svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">
                <rect width="100%%" height="100%%" fill="white"/>
                <text x="10" y="20" font-weight="bold">Times as fast as the best peer (dashed): the mean, and a line to the worst cell</text>
                %s</svg>
                """, WIDTH, y + 8, chart.shapes);
    }

    private void bar(Standing standing, int y, double scale) {
        String mood = standing.mood() == Mood.ANY ? "" : ", " + Sweep.moodOf(standing);
        double length = standing.mean() * scale;
        add(
                "<text x='%d' y='%d' text-anchor='end'>%s</text>",
                LABEL_WIDTH - 8, y + 12, standing.route().name() + mood);
        add(
                "<rect x='%d' y='%d' width='%.1f' height='15' fill='%s'/>",
                LABEL_WIDTH, y, length, standing.mood() == Mood.FAR ? "#8fb8e8" : "#2f7ed8");
        add(
                "<path d='M%.1f %dH%.1f' stroke='black'/>",
                LABEL_WIDTH + standing.worst().ratio() * scale, y + 8, LABEL_WIDTH + length);
        add("<text x='%.1f' y='%d'>%s</text>", LABEL_WIDTH + length + 6, y + 12, Markdown.number(standing.mean()));
    }

    @SuppressWarnings("AnnotateFormatMethod")
    private void add(String shape, Object... values) {
        shapes.append(String.format(Locale.ROOT, shape, values)).append('\n');
    }
}
