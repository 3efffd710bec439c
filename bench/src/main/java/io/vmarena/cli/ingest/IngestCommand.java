package io.vmarena.cli.ingest;

import io.vmarena.ArenaOptions;
import io.vmarena.cli.text.Escapes;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The command {@code ingest}. */
@Command(
        name = "ingest",
        description = "Pushes lines as records, while a reader checks their count and checksum against the input.")
@SuppressWarnings("NullAway.Init") // picocli sets the spec and the limits
public final class IngestCommand implements Callable<Integer> {
    private static final int MOST_PRODUCERS = 1024;

    private static final String IN_MEMORY = "queue";

    /** Only addresses. Each producer may hold a line of 1 GiB, for which a default queue is too small. */
    private static final long IN_MEMORY_CAPACITY = 32L << 30;

    /** Windows may make a queue file up to this much longer than its size. */
    private static final long MOST_PADDING = System.getProperty("os.name").startsWith("Windows") ? (64 << 10) - 1 : 0;

    /** Keeps the queue in memory small, though it has room for the longest line, and a journal's reader in its limit. */
    private static final long BACKLOG = 8 << 20;

    /** A line of one byte takes 16, and a chunk may end half empty. */
    private static final long WORST_EXPANSION = 32;

    @Spec
    CommandSpec spec;

    @Option(
            names = "--producers",
            paramLabel = "N",
            description =
                    "Threads that push (default: 1 into a file or folder, 2 in memory). Only 1 keeps the lines in order.")
    @Nullable
    Integer producers;

    @Option(names = "--generate", description = "Push 20 million generated lines, and read no input.")
    boolean generate;

    @Option(
            names = "--into",
            paramLabel = "queue|FILE",
            description =
                    "A queue in memory, or a log file to append to (default: a log in memory). A queue file or a folder that exists is taken for what it is.")
    @Nullable
    String into;

    @Option(
            names = "--queue",
            paramLabel = "FILE",
            description =
                    "A queue that processes share, made if need be. While it is full, ingest waits for its reader.")
    @Nullable
    Path queueFile;

    @Option(names = "--journal", paramLabel = "FOLDER", description = "A journal, made if need be.")
    @Nullable
    Path journalFolder;

    @Option(names = "--shutdown", description = "Shut the queue file down after the input, so that its reader ends.")
    boolean shutdown;

    @Mixin
    Limits limits;

    @Parameters(
            paramLabel = "FILE",
            description =
                    "The input, in any encoding; - is standard input (default: standard input; in memory, generated records if it has no bytes at the start).")
    List<Path> files = new ArrayList<>();

    IngestCommand() {}

    @Override
    public Integer call() throws IOException, InterruptedException, ExecutionException {
        require(
                producers == null || (producers >= 1 && producers <= MOST_PRODUCERS),
                "--producers must be 1 to " + MOST_PRODUCERS + ", not " + producers);
        require(Collections.frequency(files, StandardInput.ARGUMENT) <= 1, "standard input can be read only once");
        require(!generate || files.isEmpty(), "--generate takes no input FILE");
        chooseStore();
        chooseInput();
        Ingestion.Outcome outcome;
        try (LineSource source = generate ? new GeneratedLines() : new FileLines(files)) {
            outcome = ingest(source);
        }
        if (outcome.problem() != null) {
            warn(outcome.problem());
        }
        double seconds = outcome.nanos() / 1e9;
        System.out.printf(
                Locale.ROOT,
                "records=%d bytes=%d seconds=%.3f records_per_second=%d%s%n",
                outcome.records(),
                outcome.bytes(),
                seconds,
                Math.round(outcome.records() / seconds),
                outcome.checked() ? " verified=" + (outcome.problem() == null) : "");
        return outcome.problem() == null ? 0 : 1;
    }

    /** Leaves at most one of the three options set, with {@link #into} for a log or the queue in memory. */
    private void chooseStore() throws IOException {
        require(
                Stream.of(into, queueFile, journalFolder)
                                .filter(Objects::nonNull)
                                .count()
                        <= 1,
                "Give only one of --into, --queue and --journal");
        require(into == null || !into.isEmpty(), "Invalid value for option '--into': the path is empty");
        if (into != null && !into.equals(IN_MEMORY)) {
            Path path = Path.of(into);
            StoreKind kind = into.endsWith("/") ? StoreKind.JOURNAL : StoreKind.at(path);
            queueFile = kind == StoreKind.QUEUE ? path : null;
            journalFolder = kind == StoreKind.JOURNAL ? path : null;
            into = kind == StoreKind.LOG ? into : null;
        }
        require(queueFile != null || !shutdown, "--shutdown needs a --queue");
        require(
                journalFolder != null || !limits.needJournal(),
                "--segment-size, --max-age and --drop-unread need a --journal");
        require(
                journalFolder != null || queueFile != null || limits.maxSize == null,
                "--max-size needs a --queue or a --journal");
    }

    /** Only a run in memory falls back on generated records, which in a store would mix with real ones or evict them. */
    private void chooseInput() {
        if (generate || !files.isEmpty()) {
            return;
        }
        if (isStored() || StandardInput.hasBytesNow()) {
            files = List.of(StandardInput.ARGUMENT);
        } else {
            warn("no file and nothing on standard input, so pushing generated records; pass - to wait for input");
            generate = true;
        }
    }

    private boolean isStored() {
        return queueFile != null || journalFolder != null || (into != null && !into.equals(IN_MEMORY));
    }

    private Ingestion.Outcome ingest(LineSource source) throws IOException, InterruptedException, ExecutionException {
        if (queueFile != null) {
            return intoQueueFile(source, queueFile);
        }
        if (journalFolder != null) {
            return intoJournal(source, journalFolder);
        }
        return IN_MEMORY.equals(into) ? throughQueue(source) : intoLog(source);
    }

    private Ingestion.Outcome intoQueueFile(LineSource source, Path file)
            throws IOException, InterruptedException, ExecutionException {
        refuseAsInput(file, "queue");
        try (RecordQueue queue = openQueue(file)) {
            Long asked = limits.maxSize;
            long size = Files.size(file);
            if (asked != null && (size < asked || size > asked + MOST_PADDING)) {
                warn(file + " keeps the size that it was made with, " + size + " bytes");
            }
            Ingestion.Outcome outcome = run(new Ingestion(source, queue::producer, new RoomWait(this::warn), null, 0));
            if (shutdown) {
                queue.shutdown();
            }
            return outcome;
        }
    }

    private Ingestion.Outcome intoJournal(LineSource source, Path folder)
            throws IOException, InterruptedException, ExecutionException {
        try (RecordJournal journal = openJournal(folder)) {
            Ingestion.Outcome outcome = run(
                    new Ingestion(source, journal::producer, new RoomWait(this::warn), journal.readerAtEnd(), BACKLOG));
            journal.force();
            if (!outcome.checked()) {
                warn("the journal's limit deleted records before they were read back, so they are not verified");
            }
            return outcome;
        }
    }

    private Ingestion.Outcome throughQueue(LineSource source) throws InterruptedException, ExecutionException {
        try (RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(IN_MEMORY_CAPACITY))) {
            return run(new Ingestion(source, queue::producer, Producer::append, queue.reader(), BACKLOG));
        }
    }

    private Ingestion.Outcome intoLog(LineSource source) throws IOException, InterruptedException, ExecutionException {
        try (RecordLog log = openLog(source.expectedBytes() * WORST_EXPANSION)) {
            RecordReader reader = log.reader();
            Polls.toEnd(reader, (type, earlier) -> {}, damage -> warn(String.valueOf(damage.getMessage())));
            Ingestion.Outcome outcome =
                    run(new Ingestion(source, log::producer, Producer::append, reader, Long.MAX_VALUE));
            log.force();
            return outcome;
        }
    }

    private Ingestion.Outcome run(Ingestion ingestion) throws InterruptedException, ExecutionException {
        return ingestion.run(Objects.requireNonNullElse(producers, isStored() ? 1 : 2));
    }

    /** The library judges the limits, here and for a journal, before it makes anything. */
    private RecordQueue openQueue(Path file) throws IOException {
        Long size = limits.maxSize;
        try {
            return size == null
                    ? RecordQueue.open(file)
                    : RecordQueue.open(file, ArenaOptions.defaults().withCapacity(size));
        } catch (IllegalArgumentException badSize) {
            throw new ParameterException(spec.commandLine(), "--max-size: " + badSize.getMessage(), badSize);
        }
    }

    private RecordJournal openJournal(Path folder) throws IOException {
        try {
            return RecordJournal.open(folder, limits.ofJournal());
        } catch (IllegalArgumentException badLimit) {
            throw new ParameterException(spec.commandLine(), badLimit.getMessage(), badLimit);
        }
    }

    private RecordLog openLog(long room) throws IOException {
        Path file = into == null ? null : Path.of(into);
        long existing = 0;
        if (file != null && Files.exists(file)) {
            refuseAsInput(file, "log");
            existing = Files.size(file);
        }
        ArenaOptions options = ArenaOptions.defaults();
        options = options.withCapacity(Math.max(options.capacity(), Long.highestOneBit(existing + room) * 2));
        return file == null ? RecordLog.create(options) : RecordLog.open(file, options);
    }

    private void refuseAsInput(Path store, String kind) throws IOException {
        for (Path file : files) {
            Path input = StandardInput.resolve(file);
            require(
                    !Files.exists(input) || !Files.exists(store) || !Files.isSameFile(input, store),
                    store + " is both an input and the " + kind);
        }
    }

    private void require(boolean condition, String mistake) {
        if (!condition) {
            throw new ParameterException(spec.commandLine(), mistake);
        }
    }

    private void warn(String message) {
        Escapes.println(System.err, spec.qualifiedName() + ": " + message);
    }
}
