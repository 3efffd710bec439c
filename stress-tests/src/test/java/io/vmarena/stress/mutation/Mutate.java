package io.vmarena.stress.mutation;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Breaks a copy of the library in each of the {@link Mutations}, and checks that the tests notice. */
public final class Mutate {
    private static final String NO_JCSTRESS = "--no-jcstress";
    private static final String NO_JUNIT = "--no-junit";

    /** A race on real cores may not come up in one short run. */
    private static final int JCSTRESS_ATTEMPTS = 3;

    private final Path work;
    private final boolean withJcstress;
    private final boolean withJunit;
    private int misses;

    private Mutate(Path work, boolean withJcstress, boolean withJunit) {
        this.work = work;
        this.withJcstress = withJcstress;
        this.withJunit = withJunit;
    }

    /** Takes the repository's root, a directory to work in, and the user's arguments. */
    public static void main(String[] arguments) throws InterruptedException {
        List<String> names = new ArrayList<>(List.of(arguments).subList(2, arguments.length));
        Mutate run = new Mutate(Path.of(arguments[1]), !names.remove(NO_JCSTRESS), !names.remove(NO_JUNIT));
        List<Mutation> chosen = Mutations.ALL.stream()
                .filter(mutation -> names.isEmpty() || names.contains(mutation.name()))
                .filter(mutation -> !run.detectorsOf(mutation).isEmpty())
                .toList();
        if (chosen.isEmpty() || !chosen.stream().map(Mutation::name).toList().containsAll(names)) {
            System.err.println("usage: stress-tests/mutate [--no-jcstress|--no-junit] [NAME from Mutations.java]...");
            System.exit(2);
        }
        try {
            for (Mutation mutation : chosen) {
                mutation.compile(Path.of(arguments[0]), Files.createDirectories(run.work.resolve(mutation.name())));
            }
            run.checkThatTheRealCodePasses(chosen);
            for (Mutation mutation : chosen) {
                run.test(mutation);
            }
        } catch (IOException failure) {
            System.err.println("FAILED: " + failure.getMessage());
            System.exit(1);
        }
        IO.println(chosen.size() + " mutations, " + run.misses + " missed catches; the logs are in " + run.work);
        System.exit(run.misses == 0 ? 0 : 1);
    }

    private List<Detector> detectorsOf(Mutation mutation) {
        return mutation.detectors().stream()
                .filter(detector -> detector.kind() == Detector.Kind.JUNIT ? withJunit : withJcstress)
                .toList();
    }

    /** A test that fails anyway, or does not run, would seem to catch everything. */
    private void checkThatTheRealCodePasses(List<Mutation> mutations) throws IOException, InterruptedException {
        IO.println("Running the tests on the real code...");
        Path directory = work.resolve("unchanged");
        Set<String> passed = new HashSet<>();
        for (Mutation mutation : mutations) {
            for (Detector detector : detectorsOf(mutation)) {
                if (passed.add(detector.test()) && !detector.passes(directory)) {
                    throw new IOException(detector + " fails on the real code; see " + detector.log(directory));
                }
            }
        }
    }

    private void test(Mutation mutation) throws IOException, InterruptedException {
        for (Detector detector : detectorsOf(mutation)) {
            boolean caught = false;
            int attempts = detector.kind() == Detector.Kind.JCSTRESS ? JCSTRESS_ATTEMPTS : 1;
            for (int attempt = 0; attempt < attempts && !caught; attempt++) {
                caught = !detector.passes(work.resolve(mutation.name()));
            }
            boolean missed = !caught && detector.kind() != Detector.Kind.JCSTRESS_ON_WEAK_HARDWARE;
            misses += missed ? 1 : 0;
            String verdict = caught ? "caught by" : missed ? "MISSED BY" : "hidden from";
            System.out.printf("%-32s %-12s %s%n", mutation.name(), verdict, detector);
        }
    }
}
