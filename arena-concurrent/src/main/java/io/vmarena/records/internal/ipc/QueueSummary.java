package io.vmarena.records.internal.ipc;

import io.vmarena.os.Boot;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.CheckedWord;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;

/**
 * What a queue file holds, for tools. Making one changes nothing and needs no write permission.
 *
 * @param isCurrent whether it is on tmpfs, or was set up since the machine started; if not, the next opener empties it
 * @param openers how many have it open, among the last 65,536 that opened it
 * @param damage a message for each place, up to a hundred
 */
public record QueueSummary(
        int version,
        long size,
        boolean isCurrent,
        boolean isShutDown,
        boolean isDrained,
        long unreadRecords,
        long unreadBytes,
        int openers,
        boolean hasReader,
        List<String> damage) {
    private static final int MOST_OPENERS = 1 << 16;
    private static final int MOST_MESSAGES = 100;

    /** Looks at a file, and throws if it cannot be opened, or is foreign, truncated or of a newer format. */
    public static QueueSummary of(Path path) throws IOException {
        return QueueFileOpener.inspect(path, Boot.id(), QueueSummary::complaint);
    }

    static UncheckedIOException complaint(String file, long position, String problem) {
        String message = "position " + position + ": " + problem;
        return new UncheckedIOException(message, new FileSystemException(file, null, message));
    }

    static QueueSummary ofStale(long size) {
        return new QueueSummary(QueueHeader.FORMAT_VERSION, size, false, false, false, 0, 0, 0, false, List.of());
    }

    static QueueSummary of(QueueFile file, WriterLocks locks) {
        List<String> damage = new ArrayList<>();
        Announcements announcements = new Announcements(file);
        noting(damage, () -> file.checked(QueueHeader.INTAKE));
        noting(damage, () -> file.checked(QueueHeader.ATTACHMENTS));
        noting(damage, announcements::count);
        noting(damage, () -> announcements.checkedUnit(file.get(QueueHeader.ORDERED), QueueHeader.ORDERED));
        for (int entry = 0; entry < file.layout.entries; entry++) {
            long ticket = entry;
            noting(damage, () -> announcements.entryOf(ticket));
        }
        QueueSurvey survey = new QueueSurvey(file, Long.MAX_VALUE);
        for (int next = 0; next < file.layout.units && damage.size() < MOST_MESSAGES; next++) {
            int unit = next;
            long tag = file.tag(unit);
            noting(damage, () -> {
                if (tag != 0) {
                    file.checkTag(unit, tag);
                }
                survey.add(unit);
            });
        }
        long intake = CheckedWord.read(file.memory, QueueHeader.INTAKE);
        long last = CheckedWord.read(file.memory, QueueHeader.ATTACHMENTS);
        long openers = LongStream.rangeClosed(Math.max(1, last - MOST_OPENERS + 1), last)
                .filter(number -> locks.isWriterLocked((int) number))
                .count();
        return new QueueSummary(
                QueueHeader.FORMAT_VERSION,
                file.layout.size,
                true,
                intake >= QueueHeader.SHUT_DOWN,
                intake == QueueHeader.DRAINED,
                survey.unreadRecords,
                survey.unreadBytes,
                (int) openers,
                locks.isReaderLocked(),
                damage.stream().distinct().limit(MOST_MESSAGES).toList());
    }

    private static void noting(List<String> damage, Runnable check) {
        try {
            check.run();
        } catch (UncheckedIOException found) {
            damage.add(String.valueOf(found.getMessage()));
        }
    }
}
