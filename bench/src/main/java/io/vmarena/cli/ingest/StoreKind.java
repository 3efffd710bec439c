package io.vmarena.cli.ingest;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.vmarena.records.internal.journal.JournalSummary;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;

/** What keeps records at a path. */
public enum StoreKind {
    LOG,
    QUEUE,
    JOURNAL;

    private static final byte[] LOG_MAGIC = "VMARLOG\n".getBytes(US_ASCII);
    private static final byte[] QUEUE_MAGIC = "VMARQUE\n".getBytes(US_ASCII);

    /** All that is neither a folder nor a queue counts as a log, whose opening then says what is wrong with it. */
    public static StoreKind at(Path path) throws IOException {
        if (Files.isDirectory(path)) {
            return JOURNAL;
        }
        return startsWith(path, QUEUE_MAGIC) ? QUEUE : LOG;
    }

    /** Unlike {@link #at}, this is false for a file that is missing, empty or foreign. */
    static boolean isLog(Path path) throws IOException {
        return startsWith(path, LOG_MAGIC);
    }

    private static boolean startsWith(Path path, byte[] magic) throws IOException {
        if (!Files.isRegularFile(path)) {
            return false;
        }
        try (InputStream file = Files.newInputStream(path)) {
            return Arrays.equals(file.readNBytes(magic.length), magic);
        }
    }

    /** Refuses any other path, which opening for writing would turn into a journal. */
    public static void requireJournal(Path folder) throws IOException {
        if (!JournalSummary.isJournal(folder)) {
            throw Files.exists(folder)
                    ? new FileSystemException(folder.toString(), null, "not a journal")
                    : new NoSuchFileException(folder.toString());
        }
    }

    public static boolean journalHasReader(Path folder, String name) throws IOException {
        requireJournal(folder);
        return JournalSummary.outline(folder).readers().stream()
                .anyMatch(reader -> reader.name().equals(name));
    }
}
