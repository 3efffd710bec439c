package io.vmarena.records.internal.log;

/** Lets tests sweep a log that has few producers. */
public final class Sweeps {
    private Sweeps() {}

    /** Takes back the producers that have published nothing since the last one. */
    public static void run(LogSupply log) {
        log.leases.recall();
    }
}
