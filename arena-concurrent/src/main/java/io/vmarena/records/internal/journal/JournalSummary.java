package io.vmarena.records.internal.journal;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.journal.folder.Commits;
import io.vmarena.records.internal.journal.folder.Folder;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.SegmentLog;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a journal's folder holds at one moment, for tools. Taking it changes nothing.
 *
 * @param segments oldest first
 * @param readers in the order of their names
 */
public record JournalSummary(Limits limits, List<SegmentFile> segments, List<Gap> gaps, List<Reader> readers) {
    /**
     * One segment.
     *
     * @param recordBytes about how much of the file its records take
     */
    public record SegmentFile(long number, Path file, long fileSize, long recordBytes, Instant begun) {}

    /** Segments that are missing or unreadable, though retention has not deleted them. */
    public record Gap(long first, long last) {}

    /**
     * A named reader at its last commit.
     *
     * @param lag about how many bytes of those that are kept it has yet to read
     * @param held whether a process has it open
     * @param overtaken whether records were deleted that it had not read
     * @param damaged whether it cannot resume, and so holds back everything; its name may then be that of its files
     */
    public record Reader(String name, long segment, long lag, boolean held, boolean overtaken, boolean damaged) {}

    /**
     * What the index, the readers and the two outermost segments tell, at a cost that the others do not add to.
     *
     * @param size the bytes of the segments' files, as if none were missing between those two
     * @param begun when the oldest was, or null if there is none
     * @param hasWriters whether a process has the journal open for writing, as each named reader has
     */
    public record Outline(
            int version,
            Limits limits,
            long oldest,
            long newest,
            long size,
            @Nullable Instant begun,
            boolean hasWriters,
            List<Reader> readers) {}

    private interface Look<T> {
        T at(Journal journal) throws IOException;
    }

    /** Tells whether a journal was started in a folder. */
    public static boolean isJournal(Path folder) {
        return Files.isRegularFile(new Folder(folder).index());
    }

    /** Maps each segment. */
    public static JournalSummary of(Path folder) throws IOException {
        return look(folder, journal -> {
            List<SegmentFile> segments = new ArrayList<>();
            List<Gap> gaps = new ArrayList<>();
            survey(journal, segments, gaps);
            return new JournalSummary(journal.index.limits(), segments, gaps, readersOf(journal));
        });
    }

    public static Outline outline(Path folder) throws IOException {
        return look(folder, journal -> {
            long oldest = journal.index.oldest();
            Stamp first = journal.stampFrom(oldest);
            return new Outline(
                    Index.FORMAT_VERSION,
                    journal.index.limits(),
                    oldest,
                    journal.index.newest(),
                    first == null ? 0 : sizeFrom(journal, first),
                    first == null ? null : Instant.ofEpochMilli(first.begun().wall()),
                    hasWriters(journal),
                    readersOf(journal));
        });
    }

    private static long sizeFrom(Journal journal, Stamp first) throws IOException {
        for (long last = journal.index.newest(); last >= first.number(); last--) {
            Long size = journal.segments.with(last, segment -> segment.stamp.sizeBefore() + segment.log.fileSize());
            if (size != null) {
                return size - first.sizeBefore();
            }
        }
        return 0;
    }

    private static boolean hasWriters(Journal journal) {
        SystemFile index = SystemFile.open(journal.folder.index(), false);
        try {
            return new WriterLocks(index).hasWriters();
        } finally {
            index.close();
        }
    }

    private static <T> T look(Path folder, Look<T> look) throws IOException {
        Reports none = new Reports(
                (log, position, problem, forced) -> {
                    throw new AssertionError("Nothing is polled");
                },
                (message, bytes) -> new IllegalStateException(message));
        Journal journal = Journal.open(folder, Limits.noneChosen(), false, none, Setting.usual());
        try {
            return look.at(journal);
        } catch (OsException refusal) {
            throw MappedFile.asIoException(folder, refusal);
        } catch (UncheckedIOException failure) {
            throw Objects.requireNonNull(failure.getCause());
        } finally {
            journal.close();
        }
    }

    /** Reads each one's files and one segment's chunk headers, and takes no lock. */
    public static List<Reader> readersOf(Journal journal) throws IOException {
        journal.checkOpen();
        try {
            List<Reader> readers = journal.commits.all().stream()
                    .map(commit -> describe(journal, commit))
                    .sorted(Comparator.comparing(Reader::name))
                    .toList();
            journal.whereabouts.check();
            return readers;
        } catch (UncheckedIOException failure) {
            throw Objects.requireNonNull(failure.getCause());
        }
    }

    private static void survey(Journal journal, List<SegmentFile> segments, List<Gap> gaps) {
        long newest = journal.index.newest();
        for (long number = journal.index.oldest(); number <= newest; number++) {
            Hold hold = journal.hold(number);
            if (hold != null) {
                SegmentLog log = hold.segment.log;
                Instant begun = Instant.ofEpochMilli(hold.segment.stamp.begun().wall());
                segments.add(new SegmentFile(
                        number, journal.folder.segment(number), log.fileSize(), log.recordBytes(), begun));
                journal.segments.release(hold);
            } else if (number >= journal.index.oldest()) {
                boolean adjoins = !gaps.isEmpty() && gaps.getLast().last == number - 1;
                gaps.add(new Gap(adjoins ? gaps.removeLast().first : number, number));
            }
        }
    }

    private static Reader describe(Journal journal, Commits.Commit commit) {
        JournalCursor cursor = commit.cursor();
        boolean held = journal.names.isLocked(commit.key());
        if (cursor != null) {
            Stamp oldest = journal.stampFrom(journal.index.oldest());
            boolean overtaken = cursor.segment() < journal.index.oldest() && journal.isOvertaken(cursor, oldest);
            try {
                JournalReader reader = JournalReader.at(journal, cursor);
                long lag = reader.backlog();
                reader.letGo();
                return new Reader(commit.name(), cursor.segment(), lag, held, overtaken, false);
            } catch (IllegalArgumentException misfit) {
                // It is listed as damaged.
            }
        }
        return new Reader(commit.name(), 0, journal.recordBytesFrom(0), held, false, true);
    }
}
