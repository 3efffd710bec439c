package io.vmarena.cli.ingest;

import io.vmarena.records.LogReader;
import io.vmarena.records.RecordJournal;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;
import picocli.CommandLine.TypeConversionException;

/** The options of {@code cat} that say where it starts and ends. */
@SuppressWarnings("NullAway.Init") // picocli sets the spec
final class Selection {
    @Spec(Spec.Target.MIXEE)
    CommandSpec spec;

    @Option(
            names = "--since",
            paramLabel = "TIME",
            description =
                    "Start at this time in a journal: 2026-03-01T14:02, local unless it has a zone; 14:02, today; or 15m, an age.")
    @Nullable
    String since;

    @Option(names = "--until", paramLabel = "TIME", description = "End at this time in a journal, also with --follow.")
    @Nullable
    String until;

    @Option(names = "--from-end", description = "Follow a log or a journal from its end.")
    boolean fromEnd;

    @Option(names = "--limit", paramLabel = "N", description = "End after this many records, and take no more.")
    long limit = Long.MAX_VALUE;

    private Instant from = Instant.MIN;
    private Instant to = Instant.MAX;

    /** Reads the times, and refuses what has no meaning. It comes before anything is opened or made. */
    void settle(StoreKind kind, boolean named, boolean follow) {
        require(limit >= 0, "--limit must be 0 or more, not " + limit);
        require(
                !isSpan() || kind == StoreKind.JOURNAL,
                "--since and --until need a journal's folder; only it keeps times");
        require(
                !named || !(isSpan() || fromEnd),
                "--name goes on where that reader stopped, so it takes no --since, --until or --from-end");
        require(
                !fromEnd || kind != StoreKind.QUEUE,
                "--from-end cannot skip a queue's records; use a log or a journal");
        require(!fromEnd || !isSpan(), "--from-end takes no --since or --until; --since 0s starts about now");
        require(!fromEnd || follow, "--from-end needs --follow, or there is nothing to write");
        if (isSpan()) {
            ZonedDateTime now = ZonedDateTime.now(ZoneId.systemDefault());
            Times times = new Times(now);
            from = since == null ? from : convert("--since", since, times::start);
            to = until == null ? to : convert("--until", until, times::end);
            require(
                    !from.isAfter(now.toInstant()),
                    "--since " + since + " is yet to come; for an earlier day, give its date");
            require(!from.isAfter(to), "--since " + since + " is after --until " + until);
        }
    }

    LogReader readerOf(RecordJournal journal) {
        if (isSpan()) {
            return journal.reader(from, to);
        }
        return fromEnd ? journal.readerAtEnd() : journal.reader();
    }

    private boolean isSpan() {
        return since != null || until != null;
    }

    private Instant convert(String option, String text, Function<String, Instant> parser) {
        try {
            return parser.apply(text);
        } catch (TypeConversionException invalid) {
            throw new ParameterException(spec.commandLine(), option + ": " + invalid.getMessage(), invalid);
        }
    }

    private void require(boolean condition, String mistake) {
        if (!condition) {
            throw new ParameterException(spec.commandLine(), mistake);
        }
    }
}
