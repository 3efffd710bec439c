package io.vmarena.cli.inspect;

import io.vmarena.cli.ingest.Polls;
import io.vmarena.cli.ingest.StoreKind;
import io.vmarena.cli.text.Escapes;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.ipc.QueueSummary;
import io.vmarena.records.internal.journal.JournalSummary;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.log.LogSummary;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code inspect}. */
@Command(
        name = "inspect",
        description =
                "Says what a log, a queue or a journal holds, and checks it. It changes nothing, and fails if there is damage.")
@SuppressWarnings("NullAway.Init") // picocli sets the path, and call the report
public final class InspectCommand implements Callable<Integer> {
    private static final int MOST_LISTED = 100;

    @Option(names = "--quick", description = "Read no record of a log or a journal, and so check none.")
    boolean quick;

    @Option(names = "--json", description = "Print one JSON object on one line.")
    boolean json;

    @Parameters(paramLabel = "FILE|FOLDER", description = "The log, queue or journal.")
    Path path;

    private final List<String> damage = new ArrayList<>();
    private long unlistedDamage;
    private Report report;

    InspectCommand() {}

    @Override
    public Integer call() throws IOException {
        report = new Report(json);
        report.member("path", path.toString());
        StoreKind kind = StoreKind.at(path);
        switch (kind) {
            case LOG -> inspectLog();
            case QUEUE -> inspectQueue();
            case JOURNAL -> inspectJournal();
        }
        reportDamage(!quick || kind == StoreKind.QUEUE);
        report.finish();
        return damage.isEmpty() ? 0 : 1;
    }

    private void reportDamage(boolean checked) {
        if (damage.isEmpty()) {
            report.line("damage", checked ? "none" : "not checked");
        }
        damage.forEach(place -> report.line("damage", place));
        if (unlistedDamage > 0) {
            report.line("damage", unlistedDamage + " more places");
        }
        report.member("checked", checked);
        report.member("damaged_places", damage.size() + unlistedDamage);
        report.member("damage", damage);
    }

    private void inspectLog() throws IOException {
        LogSummary summary = LogSummary.of(path);
        long size = Files.size(path);
        report.add("kind", size == 0 ? "empty file" : "log");
        report.add("version", size == 0 ? null : summary.version());
        report.add("size", size);
        reportWriters(summary.hasWriters(), "yes");
        if (!quick) {
            try (RecordLog log = RecordLog.openReadOnly(path)) {
                readAll(log.reader());
            }
        }
    }

    private void reportWriters(boolean any, Object howMany) {
        report.line("live writers", any ? howMany : "none");
        report.member("live_writers", any);
    }

    private void inspectQueue() throws IOException {
        QueueSummary queue = QueueSummary.of(path);
        report.add("kind", "queue");
        report.add("version", queue.version());
        report.add("size", queue.size());
        report.add("state", stateOf(queue));
        // The file knows who has it open, and not who of them writes.
        int writers = queue.openers() - (queue.hasReader() ? 1 : 0);
        reportWriters(writers > 0, writers);
        report.line("reader", queue.hasReader() ? "live" : "none");
        report.member("live_reader", queue.hasReader());
        report.add("unread records", queue.unreadRecords());
        report.add("backlog", queue.unreadBytes());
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
        JournalSummary.Outline journal = JournalSummary.outline(path);
        List<JournalSummary.SegmentFile> segments =
                quick ? List.of() : JournalSummary.of(path).segments();
        report.add("kind", "journal");
        report.add("version", journal.version());
        report.add(
                "size",
                quick
                        ? journal.size()
                        : segments.stream()
                                .mapToLong(JournalSummary.SegmentFile::fileSize)
                                .sum());
        reportLimits(journal.limits());
        reportWriters(journal.hasWriters(), "yes");
        report.add("oldest segment", journal.oldest());
        report.add("newest segment", journal.newest());
        report.add("begun", journal.begun() == null ? null : journal.begun().toString());
        report.member(
                "readers", journal.readers().stream().map(this::reportReader).toList());
        if (!quick) {
            report.member("segments", segments.stream().map(this::reportSegment).toList());
            try (RecordJournal records = RecordJournal.openReadOnly(path)) {
                readAll(records.reader());
            }
        }
    }

    private void reportLimits(Limits limits) {
        report.line("limits", limits);
        report.member(
                "limits",
                Report.object(
                        "segment_size", limits.sizeOfNextSegment(),
                        "max_size", ifAny(limits.maxSize()),
                        "max_age_millis", ifAny(limits.maxAgeMillis()),
                        "drop_unread", limits.dropsUnread()));
    }

    private static @Nullable Long ifAny(long limit) {
        return limit == Limits.NONE || limit < 0 ? null : limit;
    }

    /** Prints its line, and returns its JSON. */
    private Object reportSegment(JournalSummary.SegmentFile segment) {
        String file = segment.file().getFileName().toString();
        report.line(
                "segment",
                file + " size=" + segment.fileSize() + " used=" + segment.recordBytes() + " begun=" + segment.begun());
        return Report.object(
                "file", file,
                "size", segment.fileSize(),
                "used", segment.recordBytes(),
                "begun", segment.begun().toString());
    }

    /** Prints its line, and returns its JSON. */
    private Object reportReader(JournalSummary.Reader reader) {
        String name = Escapes.quote(reader.name());
        report.line(
                "reader",
                name + " lag=" + reader.lag() + (reader.held() ? " live" : "")
                        + (reader.overtaken() ? " overtaken" : ""));
        if (reader.damaged()) {
            noteDamage("the reader " + name + " cannot resume, and keeps every record until it is removed");
        }
        return Report.object(
                "name", reader.name(),
                "lag", reader.lag(),
                "live", reader.held(),
                "overtaken", reader.overtaken(),
                "damaged", reader.damaged());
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
        report.add("records", recordsAndBytes[0]);
        report.add("payload bytes", recordsAndBytes[1]);
    }

    private void noteDamage(String place) {
        if (damage.size() < MOST_LISTED) {
            damage.add(place);
        } else {
            unlistedDamage++;
        }
    }
}
