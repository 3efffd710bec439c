package io.vmarena.records.internal.journal.folder;

import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * The machine's clocks, in milliseconds.
 *
 * @param wall since 1970, which anybody may have set wrongly
 * @param uptime since the boot, which nobody sets
 */
public record Clocks(LongSupplier wall, LongSupplier uptime) {
    public static Clocks system() {
        return new Clocks(System::currentTimeMillis, () -> TimeUnit.NANOSECONDS.toMillis(System.nanoTime()));
    }
}
