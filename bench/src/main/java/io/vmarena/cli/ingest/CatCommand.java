package io.vmarena.cli.ingest;

import io.vmarena.cli.text.Escapes;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.NamedReader;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The command {@code cat}. */
@Command(
        name = "cat",
        description =
                "Writes the payloads of a log, a queue or a journal to standard output. A queue needs --queue, and loses them. Damage is reported, and skipped.")
@SuppressWarnings("NullAway.Init") // picocli sets the spec, the selection and the path
public final class CatCommand implements Callable<Integer> {
    private static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE);

    /** What a shell reports for a command that SIGPIPE ended. */
    private static final int READER_LEFT = 141;

    /** The most records between two commits while it follows, so that a reader that is far behind frees room too. */
    private static final int BATCH = 1 << 16;

    @Spec
    CommandSpec spec;

    @Option(
            names = {"-f", "--follow"},
            description = "Wait for more records until interrupted, or until a queue is shut down and drained.")
    boolean follow;

    @Option(
            names = "--queue",
            description = "Take the records out of a queue file, which is made if it does not exist yet.")
    boolean queue;

    @Option(
            names = "--buffered",
            description =
                    "Take a queue's records before they are written. Much faster, but a kill or a failed write loses up to 256 KiB.")
    boolean buffered;

    @Option(
            names = "--name",
            paramLabel = "NAME",
            description = "Read a journal as this named reader: go on where it stopped, and keep what it has not read.")
    @Nullable
    String name;

    @Option(
            names = "--format",
            paramLabel = "raw|lines",
            description = "Write only the payloads (default), or a line for each record: type, size and escaped bytes.")
    Format format = Format.RAW;

    @Mixin
    Selection selection;

    @Parameters(paramLabel = "FILE|FOLDER", description = "The log, queue or journal.")
    Path path;

    private final StandardOutput out = new StandardOutput();
    private boolean lostRecords;
    private long wanted;

    enum Format {
        RAW,
        LINES
    }

    CatCommand() {}

    @Override
    public Integer call() throws IOException, InterruptedException {
        StoreKind kind = chooseStore();
        selection.settle(kind, name != null, follow);
        wanted = selection.limit;
        try {
            switch (kind) {
                case LOG -> readLog();
                case QUEUE -> drainQueue();
                case JOURNAL -> readJournal();
            }
            return lostRecords ? 1 : 0;
        } catch (UncheckedIOException unwritable) {
            if (String.valueOf(unwritable.getMessage()).contains("Broken pipe")) {
                return READER_LEFT;
            }
            throw unwritable;
        }
    }

    private StoreKind chooseStore() throws IOException {
        StoreKind found = StoreKind.at(path);
        require(name == null || found == StoreKind.JOURNAL, "--name needs a journal, and " + path + " is no folder");
        if (queue) {
            require(found != StoreKind.JOURNAL, "--queue needs a queue file, and " + path + " is a folder");
            require(!StoreKind.isLog(path), "--queue needs a queue file, and " + path + " is a log");
            return StoreKind.QUEUE;
        }
        require(
                found != StoreKind.QUEUE,
                path + " is a queue: pass --queue to take its records out, or use inspect to look without taking");
        return found;
    }

    private void require(boolean condition, String mistake) {
        if (!condition) {
            throw new ParameterException(spec.commandLine(), mistake);
        }
    }

    private void readLog() throws IOException, InterruptedException {
        try (RecordLog log = RecordLog.openReadOnly(path)) {
            copy(selection.fromEnd ? log.readerAtEnd() : log.reader(), false);
        }
    }

    private void drainQueue() throws IOException, InterruptedException {
        try (RecordQueue shared = RecordQueue.open(path)) {
            // A record leaves the queue when its handler returns, so by then it must have been written.
            copy(shared.reader(), !buffered);
        }
    }

    private void readJournal() throws IOException, InterruptedException {
        StoreKind.requireJournal(path);
        if (name == null) {
            try (RecordJournal journal = RecordJournal.openReadOnly(path)) {
                copy(selection.readerOf(journal), false);
            }
        } else {
            try (RecordJournal journal = RecordJournal.open(path);
                    NamedReader named = openNamed(journal, name)) {
                copy(named, false);
            }
        }
    }

    /** Tells of a new name, because a mistyped one holds up the writers later. */
    private NamedReader openNamed(RecordJournal journal, String reader) throws IOException {
        boolean isNew =
                journal.readers().stream().noneMatch(known -> known.name().equals(reader));
        NamedReader named = journal.reader(reader);
        if (isNew) {
            say("made the new reader " + Escapes.quote(reader)
                    + "; the journal keeps records for it until you run forget");
        }
        return named;
    }

    private void copy(RecordReader reader, boolean writeEach) throws IOException, InterruptedException {
        RecordHandler print = format == Format.LINES ? new RecordLines(out) : (type, payload) -> out.write(payload);
        RecordHandler handler = (type, payload) -> {
            print.onRecord(type, payload);
            if (writeEach) {
                out.flush();
            }
            wanted--;
        };
        do {
            try {
                if (follow && wanted > 0) {
                    awaitRecords(reader, handler);
                } else {
                    Polls.toEnd(reader, handler, () -> wanted, this::report);
                }
            } finally {
                out.flush(); // also what came before a failure, which a queue no longer has
            }
            if (reader instanceof NamedReader named) {
                named.commit();
            }
            // Asked also without --follow: a queue that was shut down starts afresh once a reader has seen its end.
        } while (!reader.isDrained() && follow && wanted > 0);
    }

    private void awaitRecords(RecordReader reader, RecordHandler handler) throws InterruptedException {
        try {
            reader.poll(handler, (int) Math.min(wanted, BATCH), FOREVER);
        } catch (DamagedLogException | OvertakenException loss) {
            report(loss);
        }
    }

    private void report(RuntimeException loss) {
        lostRecords = true;
        say(String.valueOf(loss.getMessage()));
    }

    private void say(String message) {
        Escapes.println(System.err, spec.qualifiedName() + ": " + message);
    }
}
