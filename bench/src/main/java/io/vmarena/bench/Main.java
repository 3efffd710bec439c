package io.vmarena.bench;

import io.vmarena.bench.compare.CompareCommand;
import io.vmarena.cli.Vmarena;

/** The entry point of {@code bench/run}: the commands of the jar, and the benchmarks. */
public final class Main {
    private Main() {}

    public static void main(String[] arguments) {
        System.exit(Vmarena.run("bench/run", arguments, CompareCommand.class));
    }
}
