package io.vmarena.cli.ingest;

import io.vmarena.records.JournalOptions;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The options of {@code ingest} that bound a queue file or a journal. */
final class Limits {
    private static final Pattern QUANTITY = Pattern.compile("(\\d+) ?(\\p{Alpha}*)");

    @Option(
            names = "--max-size",
            paramLabel = "SIZE",
            converter = Size.class,
            description = "The size of a new queue file (default: 64M), or the most that a journal keeps.")
    @Nullable
    Long maxSize;

    @Option(
            names = "--segment-size",
            paramLabel = "SIZE",
            converter = Size.class,
            description = "The size of a journal's segments (default: 64M).")
    @Nullable
    Long segmentSize;

    @Option(
            names = "--max-age",
            paramLabel = "TIME",
            converter = Time.class,
            description = "How long a journal keeps records, as in 90s, 15m, 12h or 7d.")
    @Nullable
    Duration maxAge;

    @Option(
            names = "--drop-unread",
            negatable = true,
            description = "At a journal's limit, delete also what a named reader has not read.")
    @Nullable
    Boolean dropUnread;

    boolean needJournal() {
        return segmentSize != null || maxAge != null || dropUnread != null;
    }

    JournalOptions ofJournal() {
        JournalOptions options = JournalOptions.defaults();
        options = dropUnread == null ? options : options.withDropUnread(dropUnread);
        options = segmentSize == null ? options : options.withSegmentSize(segmentSize);
        options = maxSize == null ? options : options.withMaxSize(maxSize);
        return maxAge == null ? options : options.withMaxAge(maxAge);
    }

    static final class Size implements ITypeConverter<Long> {
        @Override
        public Long convert(String text) {
            Map<String, Long> units = Map.of("", 1L, "k", 1L << 10, "m", 1L << 20, "g", 1L << 30, "t", 1L << 40);
            return quantity(text, "i?b$", units, "a size such as 65536, 512K, 64M or 2G");
        }
    }

    static final class Time implements ITypeConverter<Duration> {
        @Override
        public Duration convert(String text) {
            Map<String, Long> units = Map.of("s", 1L, "m", 60L, "h", 3600L, "d", 86_400L);
            return Duration.ofSeconds(quantity(text, "(?<=m)in$", units, "a time such as 90s, 15m, 12h or 7d"));
        }
    }

    private static long quantity(String text, String optionalEnding, Map<String, Long> units, String expected) {
        Matcher parts = QUANTITY.matcher(text.toLowerCase(Locale.ROOT));
        Long unit = parts.matches() ? units.get(parts.group(2).replaceFirst(optionalEnding, "")) : null;
        if (unit == null) {
            throw new TypeConversionException("'" + text + "' is not " + expected);
        }
        try {
            return Math.multiplyExact(Long.parseLong(parts.group(1)), unit);
        } catch (NumberFormatException | ArithmeticException overflow) {
            throw new TypeConversionException("'" + text + "' is too large");
        }
    }
}
