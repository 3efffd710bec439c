package io.vmarena.bench.ingest;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code bench/run ingest}. */
@Command(
        name = "ingest",
        description =
                "Pushes lines as records from several threads, while a reader checks their count and checksum against the input.")
@SuppressWarnings("NullAway.Init") // picocli sets the spec
public final class IngestCommand implements Callable<Integer> {
    private static final int MOST_PRODUCERS = 1024;

    /** The queue is large enough for the longest line, so it is this that keeps its memory small. */
    private static final long QUEUE_BACKLOG = 8 << 20;

    /** A line of one byte takes 16, and a chunk may end half empty. */
    private static final long WORST_EXPANSION = 32;

    @Spec
    CommandSpec spec;

    @Option(
            names = "--producers",
            paramLabel = "N",
            description = "Threads that push (default: ${DEFAULT-VALUE}). With 1, the lines keep their order.")
    int producers = 2;

    @Option(
            names = "--into",
            paramLabel = "queue|FILE",
            description = "A queue, or a log file to append to (default: a log in memory).")
    @Nullable
    Path into;

    @Parameters(
            paramLabel = "FILE",
            description =
                    "The input, in any encoding; - waits for standard input (default: standard input if it has bytes at the start, or else generated records).")
    List<Path> files = new ArrayList<>();

    IngestCommand() {}

    @Override
    public Integer call() throws IOException, InterruptedException, ExecutionException {
        if (producers < 1 || producers > MOST_PRODUCERS) {
            throw new ParameterException(
                    spec.commandLine(), "--producers must be 1 to " + MOST_PRODUCERS + ", not " + producers);
        }
        if (Collections.frequency(files, StandardInput.ARGUMENT) > 1) {
            throw new ParameterException(spec.commandLine(), "standard input can be read only once");
        }
        if (files.isEmpty() && StandardInput.hasBytesNow()) {
            files = List.of(StandardInput.ARGUMENT);
        }
        Ingestion.Outcome outcome;
        try (LineSource source = files.isEmpty() ? new GeneratedLines() : new FileLines(files)) {
            outcome = Path.of("queue").equals(into) ? throughQueue(source) : intoLog(source);
        }
        if (outcome.problem() != null) {
            System.err.println(spec.qualifiedName() + ": " + outcome.problem());
        }
        double seconds = outcome.nanos() / 1e9;
        System.out.printf(
                Locale.ROOT,
                "records=%d bytes=%d seconds=%.3f records_per_second=%d verified=%b%n",
                outcome.records(),
                outcome.bytes(),
                seconds,
                Math.round(outcome.records() / seconds),
                outcome.problem() == null);
        return outcome.problem() == null ? 0 : 1;
    }

    private Ingestion.Outcome throughQueue(LineSource source) throws InterruptedException, ExecutionException {
        try (RecordQueue queue = RecordQueue.create()) {
            return run(new Ingestion(source, queue::producer, queue.reader(), QUEUE_BACKLOG));
        }
    }

    private Ingestion.Outcome intoLog(LineSource source) throws IOException, InterruptedException, ExecutionException {
        try (RecordLog log = openLog(source.expectedBytes() * WORST_EXPANSION)) {
            RecordReader reader = log.reader();
            CatCommand.pollPastDamage(reader, (type, earlier) -> {}, Duration.ZERO, spec);
            Ingestion.Outcome outcome = run(new Ingestion(source, log::producer, reader, Long.MAX_VALUE));
            log.force();
            return outcome;
        }
    }

    private Ingestion.Outcome run(Ingestion ingestion) throws InterruptedException, ExecutionException {
        if (files.isEmpty()) {
            System.err.println(
                    spec.qualifiedName()
                            + ": no file and nothing on standard input, so pushing generated records; pass - to wait for input");
        }
        return ingestion.run(producers);
    }

    private RecordLog openLog(long room) throws IOException {
        long existing = 0;
        if (into != null && Files.exists(into)) {
            existing = Files.size(into);
            for (Path file : files) {
                Path input = StandardInput.resolve(file);
                if (Files.exists(input) && Files.isSameFile(input, into)) {
                    throw new ParameterException(spec.commandLine(), into + " is both an input and the log");
                }
            }
        }
        ArenaOptions options = ArenaOptions.defaults();
        options = options.withCapacity(Math.max(options.capacity(), Long.highestOneBit(existing + room) * 2));
        return into == null ? RecordLog.create(options) : RecordLog.open(into, options);
    }
}
