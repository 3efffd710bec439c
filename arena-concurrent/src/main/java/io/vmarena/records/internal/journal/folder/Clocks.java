package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.Boot;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * The machine's clocks, in milliseconds.
 *
 * @param wall since 1970, which anybody may have set wrongly
 * @param uptime since the boot, which nobody sets
 */
public record Clocks(LongSupplier wall, LongSupplier uptime, Supplier<String> boot) {
    public static Clocks system() {
        return new Clocks(System::currentTimeMillis, () -> TimeUnit.NANOSECONDS.toMillis(System.nanoTime()), Boot::id);
    }
}
