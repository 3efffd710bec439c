package io.vmarena.cli.ingest;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Reads to the end of what is there, past damage and past records that a journal has deleted. */
public final class Polls {
    private Polls() {}

    /** Delivers all that was published before the call, and ends even if other processes go on writing. */
    public static void toEnd(RecordReader reader, RecordHandler handler, Consumer<RuntimeException> losses) {
        toEnd(reader, handler, () -> Long.MAX_VALUE, losses);
    }

    /** Also ends when no more records are wanted. The handler counts them, as a poll that throws does not. */
    static void toEnd(
            RecordReader reader, RecordHandler handler, LongSupplier wanted, Consumer<RuntimeException> losses) {
        while (wanted.getAsLong() > 0) {
            int most = (int) Math.min(wanted.getAsLong(), Integer.MAX_VALUE);
            try {
                if (reader.poll(handler, most) < most) {
                    // A journal's poll also comes back short before a gap, which the next one reports.
                    reader.poll(handler, 1);
                    return;
                }
            } catch (DamagedLogException | OvertakenException loss) {
                losses.accept(loss);
            }
        }
    }
}
