package io.vmarena.cli.ingest;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.time.temporal.TemporalAccessor;
import java.time.temporal.TemporalQueries;
import java.util.Locale;
import java.util.Objects;
import picocli.CommandLine.TypeConversionException;

/** Reads the two ends of a span of time. A local time that passes twice is taken so that the span holds both. */
final class Times {
    private static final DateTimeFormatter FORMAT = new DateTimeFormatterBuilder()
            .parseCaseInsensitive()
            .appendPattern("[uuuu-MM-dd['T'][ ]][H:mm[:ss")
            .appendFraction(ChronoField.NANO_OF_SECOND, 0, 9, true)
            .appendPattern("]][ ][XXX][X]['['VV']']")
            .toFormatter(Locale.ROOT)
            .withResolverStyle(ResolverStyle.STRICT);

    private final ZonedDateTime now;

    Times(ZonedDateTime now) {
        this.now = now;
    }

    Instant start(String text) {
        return parse(text, false);
    }

    Instant end(String text) {
        return parse(text, true);
    }

    private Instant parse(String text, boolean later) {
        try {
            return text.matches("\\d+ ?\\p{Alpha}+")
                    ? now.toInstant().minus(new Limits.Time().convert(text))
                    : resolve(text, FORMAT.parse(text.replace(',', '.')), later); // date -Ins writes a comma
        } catch (DateTimeException | ArithmeticException invalid) {
            throw notATime(text);
        }
    }

    private Instant resolve(String text, TemporalAccessor parts, boolean later) {
        LocalDate date = parts.query(TemporalQueries.localDate());
        LocalTime time = parts.query(TemporalQueries.localTime());
        ZoneOffset offset = parts.query(TemporalQueries.offset());
        ZoneId zone = offset != null
                ? offset
                : Objects.requireNonNullElse(parts.query(TemporalQueries.zoneId()), now.getZone());
        if (time == null) {
            if (date == null) {
                throw notATime(text);
            }
            return date.atStartOfDay(zone).toInstant();
        }
        LocalDateTime local = time.atDate(date != null ? date : LocalDate.ofInstant(now.toInstant(), zone));
        if (zone.getRules().getValidOffsets(local).isEmpty()) {
            throw new TypeConversionException("'" + text + "' does not exist in " + zone
                    + ", whose clocks skip it; give an offset, as in +01:00");
        }
        ZonedDateTime first = local.atZone(zone);
        return (later ? first.withLaterOffsetAtOverlap() : first).toInstant();
    }

    private static TypeConversionException notATime(String text) {
        return new TypeConversionException(
                "'" + text + "' is not a time such as 2026-03-01T14:02, 2026-03-01T13:02:30Z, 14:02 or 15m");
    }
}
