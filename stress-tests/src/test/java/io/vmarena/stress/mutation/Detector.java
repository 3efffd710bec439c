package io.vmarena.stress.mutation;

import io.vmarena.stress.races.Jcstress;
import io.vmarena.testing.ChildJvm;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A test that is run against a mutation. */
record Detector(Kind kind, String test) {
    enum Kind {
        JUNIT,
        JCSTRESS,
        /** A jcstress test that can catch the mutation only on a processor with weaker ordering than x86. */
        JCSTRESS_ON_WEAK_HARDWARE
    }

    private static final long TIMEOUT_MINUTES = 2;
    private static final String ONE_SHORT_FORK =
            "-m quick -sc false -pth false -iters 1 -time 1000 -jvmArgs -XX:+TieredCompilation -t \\.";

    /** Takes a class below {@code io.vmarena.stress}, and the start of the name of one of its tests. */
    static Detector junit(String testClass, String method) {
        return new Detector(Kind.JUNIT, testClass + "#" + method);
    }

    static Detector jcstress(Class<?> test) {
        return new Detector(Kind.JCSTRESS, test.getSimpleName());
    }

    static Detector jcstressOnWeakHardware(Class<?> test) {
        return new Detector(Kind.JCSTRESS_ON_WEAK_HARDWARE, test.getSimpleName());
    }

    /** Runs the test with the classes of a directory in place of the real ones, and leaves its output there. */
    boolean passes(Path directory) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(
                kind == Kind.JUNIT
                        ? ChildJvm.command(OneTest.JVM_FLAGS, OneTest.class, test)
                        : ChildJvm.command(List.of(), Jcstress.class, (ONE_SHORT_FORK + test + "$").split(" ")));
        int classPath = command.indexOf("-cp") + 1;
        command.set(classPath, directory + File.pathSeparator + command.get(classPath));
        Files.createDirectories(directory.resolve("target")); // where a JVM that crashes leaves its report
        Process process = new ProcessBuilder(command)
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log(directory).toFile())
                .start();
        try {
            if (!process.waitFor(TIMEOUT_MINUTES, TimeUnit.MINUTES)) {
                throw new IOException(test + " did not end; see " + log(directory));
            }
            return process.exitValue() == 0;
        } finally {
            process.descendants().forEach(ProcessHandle::destroyForcibly);
            process.destroyForcibly();
        }
    }

    Path log(Path directory) {
        return directory.resolve(test + ".log");
    }

    @Override
    public String toString() {
        return kind == Kind.JUNIT ? test.substring(test.indexOf('.') + 1) : "jcstress " + test;
    }
}
