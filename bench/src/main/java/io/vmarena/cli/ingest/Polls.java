package io.vmarena.cli.ingest;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import java.util.function.Consumer;

/** Reads to the end of what is there, past damage and past records that a journal has deleted. */
public final class Polls {
    private Polls() {}

    /** Delivers all that was published before the call, and ends even if other processes go on writing. */
    public static void toEnd(RecordReader reader, RecordHandler handler, Consumer<RuntimeException> losses) {
        while (true) {
            try {
                if (reader.poll(handler, Integer.MAX_VALUE) < Integer.MAX_VALUE) {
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
