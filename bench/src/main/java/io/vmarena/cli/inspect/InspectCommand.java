package io.vmarena.cli.inspect;

import io.vmarena.cli.ingest.Polls;
import io.vmarena.cli.ingest.StoreKind;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.ipc.QueueSummary;
import io.vmarena.records.internal.journal.JournalSummary;
import io.vmarena.records.internal.log.LogSummary;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The command {@code inspect}. */
@Command(
        name = "inspect",
        description =
                "Says what a log, a queue or a journal holds, and checks it. It changes nothing, and fails if there is damage.")
@SuppressWarnings("NullAway.Init") // picocli sets the path
public final class InspectCommand implements Callable<Integer> {
    private static final int MOST_LISTED = 100;

    @Parameters(paramLabel = "FILE|FOLDER", description = "The log, queue or journal.")
    Path path;

    private final List<String> damage = new ArrayList<>();
    private long unlistedDamage;

    InspectCommand() {}

    @Override
    public Integer call() throws IOException {
        switch (StoreKind.at(path)) {
            case LOG -> inspectLog();
            case QUEUE -> inspectQueue();
            case JOURNAL -> inspectJournal();
        }
        (damage.isEmpty() ? List.of("none") : damage).forEach(place -> say("damage", place));
        if (unlistedDamage > 0) {
            say("damage", unlistedDamage + " more places");
        }
        return damage.isEmpty() ? 0 : 1;
    }

    private void inspectLog() throws IOException {
        LogSummary summary = LogSummary.of(path);
        long size = Files.size(path);
        say("kind", size == 0 ? "empty file" : "log");
        say("version", size == 0 ? "none" : summary.version());
        say("size", size);
        say("live writers", summary.hasWriters() ? "yes" : "none");
        try (RecordLog log = RecordLog.openReadOnly(path)) {
            readAll(log.reader());
        }
    }

    private void inspectQueue() throws IOException {
        QueueSummary queue = QueueSummary.of(path);
        say("kind", "queue");
        say("version", queue.version());
        say("size", queue.size());
        say("state", stateOf(queue));
        // The file knows who has it open, and not who of them writes.
        int writers = queue.openers() - (queue.hasReader() ? 1 : 0);
        say("live writers", writers > 0 ? writers : "none");
        say("reader", queue.hasReader() ? "live" : "none");
        say("unread records", queue.unreadRecords());
        say("backlog", queue.unreadBytes());
        queue.damage().forEach(this::noteDamage);
    }

    private static String stateOf(QueueSummary queue) {
        if (!queue.isCurrent()) {
            return "from before a reboot or from another machine; the next opener empties it";
        }
        return queue.isDrained() ? "shut down and drained" : queue.isShutDown() ? "shut down" : "open";
    }

    private void inspectJournal() throws IOException {
        StoreKind.requireJournal(path);
        JournalSummary journal = JournalSummary.of(path);
        say("kind", "journal");
        say("version", journal.version());
        say(
                "size",
                journal.segments().stream()
                        .mapToLong(JournalSummary.SegmentFile::fileSize)
                        .sum());
        say("limits", journal.limits());
        say("live writers", hasWriters(journal) ? "yes" : "none");
        for (JournalSummary.SegmentFile segment : journal.segments()) {
            say(
                    "segment",
                    segment.file().getFileName() + " size=" + segment.fileSize() + " used=" + segment.recordBytes()
                            + " begun=" + segment.begun());
        }
        for (JournalSummary.Reader reader : journal.readers()) {
            String name = "'" + reader.name().replaceAll("\\p{Cc}", "?") + "'";
            say(
                    "reader",
                    name + " lag=" + reader.lag() + (reader.held() ? " live" : "")
                            + (reader.overtaken() ? " overtaken" : ""));
            if (reader.damaged()) {
                noteDamage("the reader " + name + " cannot resume, and keeps every record until it is removed");
            }
        }
        try (RecordJournal records = RecordJournal.openReadOnly(path)) {
            readAll(records.reader());
        }
    }

    private static boolean hasWriters(JournalSummary journal) throws IOException {
        for (JournalSummary.SegmentFile segment : journal.segments().reversed()) {
            try {
                if (LogSummary.of(segment.file()).hasWriters()) {
                    return true;
                }
            } catch (NoSuchFileException deletedMeanwhile) {
                // Then nobody writes to it.
            }
        }
        return false;
    }

    /** Reading checks every checksum, and meets each gap. */
    private void readAll(RecordReader reader) {
        long[] recordsAndBytes = new long[2];
        RecordHandler count = (type, payload) -> {
            recordsAndBytes[0]++;
            recordsAndBytes[1] += payload.byteSize();
        };
        Polls.toEnd(reader, count, loss -> {
            // Being overtaken is retention at work, and no damage.
            if (loss instanceof DamagedLogException found) {
                noteDamage(found.getMessage() + (found.wasForced() ? " (it had been forced to the disk)" : ""));
            }
        });
        say("records", recordsAndBytes[0]);
        say("payload bytes", recordsAndBytes[1]);
    }

    private void noteDamage(String place) {
        if (damage.size() < MOST_LISTED) {
            damage.add(place);
        } else {
            unlistedDamage++;
        }
    }

    private static void say(String what, Object value) {
        System.out.println(what + ": " + value);
    }
}
