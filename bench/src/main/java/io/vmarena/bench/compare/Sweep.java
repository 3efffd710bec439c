package io.vmarena.bench.compare;

import static io.vmarena.bench.compare.Markdown.number;

import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.OnDisk;
import io.vmarena.bench.sweep.Mood;
import io.vmarena.bench.sweep.Race;
import io.vmarena.bench.sweep.Route;
import io.vmarena.bench.sweep.Standing;
import io.vmarena.bench.sweep.Turn;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Runs the paths of the sweep, each in forks of its own, and puts their standings into tables. */
record Sweep(long seed, boolean crowded, int forks, List<String> extraFlags) {
    static final String GROUP = "sweep";

    List<Turn> run(Route route) throws IOException, InterruptedException {
        List<Turn> turns = new ArrayList<>();
        for (int fork = 0; fork < forks; fork++) {
            try (InMemoryFolder folder = InMemoryFolder.create()) {
                Race.Entry entry = new Race.Entry(route, seed, crowded, folder.path(), OnDisk.folder());
                // The last contender is the one that may need jars and flags of its own.
                Process race = ForkedJvm.of(route.contenders().getLast(), extraFlags, Race.class, entry.arguments())
                        .redirectOutput(ProcessBuilder.Redirect.INHERIT)
                        .start();
                if (race.waitFor() != 0) {
                    throw new IOException("The sweep failed for " + route.name());
                }
                Files.readAllLines(entry.results()).forEach(line -> turns.add(Turn.parse(line)));
            }
        }
        return turns;
    }

    static String detail(Route route, List<Standing> standings) {
        String heading = "## " + GROUP + ": " + route.name() + ", millions a second\n\n";
        if (standings.isEmpty()) {
            return heading + "No cell had a turn of every contender in one mood. Is the machine busy?\n";
        }
        Stream<String> entrants = standings.getFirst().scores().getFirst().rates().keySet().stream();
        Markdown text = new Markdown(Stream.concat(Stream.of("mood", "cell", "ratio", "our B/op"), entrants)
                .toArray(String[]::new));
        for (Standing standing : standings) {
            for (Standing.Score score : standing.scores()) {
                text.row(Stream.concat(
                                Stream.of(
                                        moodOf(standing),
                                        score.cell(),
                                        number(score.ratio()),
                                        Markdown.garbage(score.garbage())),
                                score.rates().values().stream().map(Markdown::number))
                        .toArray(String[]::new));
            }
        }
        return heading + text;
    }

    String summary(List<Route> routes, List<Standing> standings) {
        Markdown text = new Markdown(
                "path", "mood", "line, ns", "mean", "worst", "worst cell", "cells", "B/op", "target", "verdict");
        for (Route route : routes) {
            List<Standing> own = standings.stream()
                    .filter(standing -> standing.route().equals(route))
                    .toList();
            String target = route.target().isPresent() ? number(route.target().getAsDouble()) : "";
            if (own.isEmpty()) {
                text.row(route.name(), "", "", "", "", "", "0", "", target, "not measured");
            }
            for (Standing standing : own) {
                text.row(
                        route.name(),
                        moodOf(standing),
                        standing.mood() == Mood.ANY ? "" : "" + Math.round(standing.lineNanos()),
                        number(standing.mean()),
                        number(standing.worst().ratio()),
                        standing.worst().cell(),
                        standing.scores().size() + " of " + standing.cells(),
                        Markdown.garbage(standing.garbage()),
                        target,
                        standing.verdict());
            }
        }
        return "## " + GROUP + ": ratios to the best peer, seed " + seed + (crowded ? ", crowded" : ", uncrowded")
                + "\n\n" + text;
    }

    static String moodOf(Standing standing) {
        return standing.mood().name().toLowerCase(Locale.ROOT);
    }
}
