package io.vmarena.stress.races;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.openjdk.jcstress.JCStress;
import org.openjdk.jcstress.Options;
import org.openjdk.jcstress.infra.Status;
import org.openjdk.jcstress.infra.collectors.DiskReadCollector;
import org.openjdk.jcstress.infra.collectors.InProcessCollector;
import org.openjdk.jcstress.infra.collectors.TestResult;

/** Runs jcstress with the given options. Unlike jcstress's own launcher, it fails when a test did not run. */
public final class Jcstress {
    /** Each state holds a mapping, and the default of 10,240 at a time would near the kernel's limit on them. */
    private static final List<String> FEW_STATES = List.of("-strideSize", "8", "-strideCount", "16");

    /** Sanity mode on its own starts a JVM for each pairing of compilers, and takes two samples in it. */
    private static final List<String> FEWER_JVMS_MORE_SAMPLES = List.of("-sc", "false", "-time", "200");

    /** The forks inherit this JVM's native access. */
    private static final String JVM_FLAGS = "-XX:-CreateCoredumpOnCrash -XX:-RestrictContended";

    private Jcstress() {}

    public static void main(String[] arguments) throws Exception {
        List<String> all = new ArrayList<>(List.of(arguments));
        all.addAll(FEW_STATES);
        if (all.contains("sanity")) {
            all.addAll(FEWER_JVMS_MORE_SAMPLES);
        }
        all.addAll(List.of("-jvmArgsPrepend", JVM_FLAGS));
        Options options = new Options(all.toArray(String[]::new));
        System.exit(options.parse() && passes(options) ? 0 : 1);
    }

    private static boolean passes(Options options) throws Exception {
        JCStress jcstress = new JCStress(options);
        try {
            jcstress.run();
        } catch (AssertionError failures) {
            System.out.println(failures.getMessage());
        }
        Collection<TestResult> results = read(options.getResultFile());
        int passed = 0;
        for (String test : jcstress.getTests()) {
            List<TestResult> runs =
                    results.stream().filter(run -> run.getName().equals(test)).toList();
            String verdict = verdict(runs);
            System.out.printf(
                    "%-22s %,13d samples  %s%n",
                    test.substring(test.lastIndexOf('.') + 1),
                    runs.stream().mapToLong(TestResult::getTotalCount).sum(),
                    verdict);
            passed += verdict.equals("passed") ? 1 : 0;
        }
        System.out.println(passed + " of " + jcstress.getTests().size() + " tests passed");
        return passed > 0 && passed == jcstress.getTests().size();
    }

    private static String verdict(List<TestResult> runs) {
        for (TestResult run : runs) {
            if (run.status() != Status.NORMAL) {
                return "FAILED with " + run.status();
            }
            if (!run.grading().isPassed) {
                return "FAILED with a forbidden outcome";
            }
        }
        return runs.isEmpty() || runs.stream().anyMatch(run -> run.getTotalCount() == 0) ? "DID NOT RUN" : "passed";
    }

    private static Collection<TestResult> read(String file) throws Exception {
        InProcessCollector results = new InProcessCollector();
        if (Files.exists(Path.of(file))) {
            DiskReadCollector reader = new DiskReadCollector(file, results);
            try {
                reader.dump();
            } finally {
                reader.close();
            }
        }
        return results.getTestResults();
    }
}
