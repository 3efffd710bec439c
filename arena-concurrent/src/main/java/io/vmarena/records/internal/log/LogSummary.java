package io.vmarena.records.internal.log;

import io.vmarena.ArenaOptions;
import io.vmarena.records.internal.write.ChunkSupply;
import java.io.IOException;
import java.nio.file.Path;

/**
 * What tools want to know of a log file, and a reader does not tell them. Making one changes nothing.
 *
 * @param hasWriters whether a process has it open for writing
 */
public record LogSummary(int version, boolean hasWriters) {
    /** Refuses a file that is foreign, truncated or of a newer format. */
    public static LogSummary of(Path file) throws IOException {
        LogSupply log = LogFileOpener.open(file, ArenaOptions.defaults(), false, ChunkSupply.LARGEST_FULL_SIZE);
        try {
            return new LogSummary(LogHeader.FORMAT_VERSION, log.hasWriters());
        } finally {
            log.settleAndClose();
        }
    }
}
