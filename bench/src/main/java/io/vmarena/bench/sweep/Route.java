package io.vmarena.bench.sweep;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;

/**
 * One path through the library, with its peers and its target.
 *
 * @param ordered whether records go through the store's own append, and not through a producer for each writer
 */
public record Route(Subject subject, boolean ordered, int writers) {
    /** What is written to, or allocated from. */
    public enum Subject {
        QUEUE_IN_MEMORY("queue in memory"),
        QUEUE_IN_FILE("queue in a file"),
        LOG_IN_MEMORY("log in memory"),
        LOG_IN_FILE("log in a file"),
        JOURNAL("journal on tmpfs"),
        JOURNAL_ON_DISK("journal on a disk"),
        VIRTUAL_ARENA("VirtualArena"),
        CONCURRENT_ARENA("ConcurrentArena"),
        LANE("lane");

        private final String title;

        Subject(String title) {
            this.title = title;
        }

        boolean isAllocator() {
            return this == VIRTUAL_ARENA || this == CONCURRENT_ARENA || this == LANE;
        }

        boolean growsInFiles() {
            return this == LOG_IN_FILE || isJournal();
        }

        boolean isJournal() {
            return this == JOURNAL || this == JOURNAL_ON_DISK;
        }
    }

    public static final String OURS = "vmarena";

    public static List<Route> all() {
        List<Route> routes = new ArrayList<>();
        for (Subject subject : Subject.values()) {
            routes.add(new Route(subject, false, 1));
            if (!subject.isAllocator()) {
                routes.add(new Route(subject, false, 2));
                routes.add(new Route(subject, true, 1));
                routes.add(new Route(subject, true, 2));
            }
        }
        return routes;
    }

    static Route named(String name) {
        return all().stream()
                .filter(route -> route.name().equals(name))
                .findFirst()
                .orElseThrow();
    }

    public String name() {
        if (subject.isAllocator()) {
            return subject.title;
        }
        return subject.title + ", " + writers + (ordered ? " appender" : " Producer") + (writers == 1 ? "" : "s");
    }

    /** Returns ours, and then the peers. */
    public List<String> contenders() {
        return switch (subject) {
            case QUEUE_IN_MEMORY, QUEUE_IN_FILE ->
                isExclusive()
                        ? List.of(OURS, "agronaOneToOne", "aeronExclusive")
                        : List.of(OURS, "agronaManyToOne", "aeronConcurrent");
            case LOG_IN_MEMORY -> List.of(OURS, "agronaManyToOne", "jctoolsXadd");
            case LOG_IN_FILE, JOURNAL, JOURNAL_ON_DISK -> List.of(OURS, "chronicleQueue");
            case VIRTUAL_ARENA, LANE -> List.of(OURS, "bareBump");
            case CONCURRENT_ARENA -> List.of(OURS, "bareCas");
        };
    }

    /** Returns the mean ratio to the best peer that we aim for. */
    public OptionalDouble target() {
        return switch (subject) {
            case QUEUE_IN_MEMORY, QUEUE_IN_FILE -> OptionalDouble.of(ordered || isExclusive() ? 1.1 : 2);
            case LOG_IN_MEMORY, LOG_IN_FILE -> OptionalDouble.empty();
            case JOURNAL -> OptionalDouble.of(ordered ? 1.3 : isExclusive() ? 2.5 : 4);
            case JOURNAL_ON_DISK -> OptionalDouble.of(ordered ? 1.3 : isExclusive() ? 1.6 : 4);
            case VIRTUAL_ARENA, CONCURRENT_ARENA, LANE -> OptionalDouble.of(0.85);
        };
    }

    /** Returns the ratio below which no cell of a path with a target may be. */
    double floor() {
        return !subject.isJournal() ? 0.7 : ordered ? 0.9 : isExclusive() ? 1 : 2;
    }

    private boolean isExclusive() {
        return !ordered && writers == 1;
    }
}
