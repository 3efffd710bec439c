package io.vmarena.cli.ingest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.ZonedDateTime;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class TimesTest {
    /** Noon on the day that summer time ends. */
    private final Times times = new Times(ZonedDateTime.parse("2026-10-25T12:00+01:00[Europe/Berlin]"));

    @Test
    void aTimeIsLocalUnlessItHasAZone() {
        Map.ofEntries(
                        Map.entry("2026-07-01T14:02", "2026-07-01T12:02:00Z"),
                        Map.entry("2026-01-01 14:02:03.5", "2026-01-01T13:02:03.500Z"),
                        Map.entry("2026-07-01T14:02Z", "2026-07-01T14:02:00Z"),
                        Map.entry("2026-07-01T14:02:03,25+05:30", "2026-07-01T08:32:03.250Z"),
                        Map.entry("2026-07-01 14:02:00 -0330", "2026-07-01T17:32:00Z"),
                        Map.entry("2026-07-01T14:02[Asia/Tokyo]", "2026-07-01T05:02:00Z"),
                        Map.entry("2026-10-25T02:30+01:00[Europe/Berlin]", "2026-10-25T01:30:00Z"),
                        Map.entry("2026-07-01", "2026-06-30T22:00:00Z"),
                        Map.entry("9:05", "2026-10-25T08:05:00Z"),
                        Map.entry("01:00", "2026-10-24T23:00:00Z"),
                        Map.entry("09:05Z", "2026-10-25T09:05:00Z"),
                        Map.entry("15m", "2026-10-25T10:45:00Z"),
                        Map.entry("1d", "2026-10-24T11:00:00Z"))
                .forEach((text, instant) -> {
                    assertThat(times.start(text)).as(text).isEqualTo(instant);
                    assertThat(times.end(text)).as(text).isEqualTo(instant);
                });
    }

    @Test
    void aSpanHoldsBothPassesOfARepeatedHour() {
        assertThat(times.start("02:30")).isEqualTo("2026-10-25T00:30:00Z");
        assertThat(times.end("02:30")).isEqualTo("2026-10-25T01:30:00Z");
    }

    @Test
    void whatIsNoTimeIsRefused() {
        assertThatThrownBy(() -> times.start("2026-03-29T02:30"))
                .hasMessageContaining("does not exist in Europe/Berlin");
        for (String text : List.of("", "Z", "15", "-5m", "3w", "25:00", "2026-02-30", "yesterday", "99999999999999d")) {
            assertThatThrownBy(() -> times.start(text)).hasMessageStartingWith("'" + text + "' is not a time");
        }
    }
}
