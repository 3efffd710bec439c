package io.vmarena.records.internal.journal;

import io.vmarena.ArenaOptions;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.Records;
import io.vmarena.records.RecordsContract;
import io.vmarena.records.internal.journal.folder.Clocks;
import io.vmarena.records.internal.log.OnTmpfs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

/** The segments are small, so that most tests cross many rolls. A named reader makes the size limit a capacity. */
class JournalContractTest extends RecordsContract {
    private static final long SEGMENT = 256 << 10;

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    @Override
    protected String[] wordsWhenFull() {
        return new String[] {"tested'", "maxSize=24576", "the reader 'keeper'", "withMaxSize"};
    }

    @Override
    protected String[] wordsWhenClosed() {
        return new String[] {"tested", "closed"};
    }

    @Override
    protected Subject create(ArenaOptions options, long chunkSize, Runnable beforeCommit) throws IOException {
        Path folder = Files.createTempDirectory(directory, "contract").resolve(options.name());
        // Each of the two segments of a small journal has a header.
        JournalOptions limits = JournalOptions.defaults()
                .withSegmentSize(Math.min(SEGMENT, options.capacity()))
                .withMaxSize(Math.max(options.capacity(), 24 << 10));
        WatchedFiles.beforeGrowth(folder, beforeCommit);
        RecordJournal journal =
                Records.journalWith(folder, limits, new Setting(chunkSize, options.commitStep(), Clocks.system()));
        journal.reader("keeper").close();
        return new Subject(journal::producer, journal::reader, journal::append, journal);
    }
}
