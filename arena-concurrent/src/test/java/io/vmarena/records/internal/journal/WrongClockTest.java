package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.copyOver;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.JournalOptions;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.journal.folder.Clocks;
import io.vmarena.records.internal.log.OnTmpfs;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WrongClockTest {
    private static final long YEAR = Duration.ofDays(365).toMillis();
    private static final Duration WEEK = Duration.ofDays(7);

    @TempDir(factory = OnTmpfs.class)
    Path folder;

    private final AtomicLong wall = new AtomicLong(System.currentTimeMillis());
    private final AtomicLong uptime = new AtomicLong(1000);

    private RecordJournal open() throws IOException {
        return Journals.open(folder, small().withMaxAge(WEEK), new Clocks(wall::get, uptime::get));
    }

    private void pass(Duration time) {
        wall.addAndGet(time.toMillis());
        uptime.addAndGet(time.toMillis());
    }

    private List<Integer> kept() throws IOException {
        try (RecordJournal journal = open()) {
            return drain(journal.reader());
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {-1, 0, 1})
    void recordsOfARunWithAWrongClockGoNeitherSoonerNorLater(int years) throws IOException {
        wall.addAndGet(years * YEAR);
        try (RecordJournal journal = open()) {
            write(journal::append, 0, 50);
        }
        wall.addAndGet(-years * YEAR);
        pass(WEEK.minusHours(1));
        assertThat(kept()).isEqualTo(range(0, 50));
        pass(Duration.ofHours(2));
        assertThat(kept()).isEmpty();
    }

    @Test
    void aRebootKeepsTheTimeThatHadPassed() throws IOException {
        try (RecordJournal journal = open()) {
            write(journal::append, 0, 50);
        }
        pass(Duration.ofDays(6));
        assertThat(kept()).hasSize(50);
        uptime.set(5);
        assertThat(kept()).hasSize(50);
        pass(Duration.ofDays(2));
        assertThat(kept()).isEmpty();
    }

    @Test
    void aMachineOfLongerUptimeDeletesNothingEarly() throws IOException {
        try (RecordJournal journal = open()) {
            write(journal::append, 0, 50);
        }
        uptime.addAndGet(YEAR);
        assertThat(kept()).hasSize(50);
    }

    @Test
    void segmentsOfAnEarlierReleaseAgeFromWhenTheyWereFirstSeen() throws Exception {
        copyOver(contents(Path.of(getClass().getResource("version-1").toURI())), folder);
        wall.addAndGet(YEAR);
        JournalOptions options = JournalOptions.defaults().withDropUnread(true).withMaxSize(Long.MAX_VALUE);
        Journals.open(folder, options, new Clocks(wall::get, uptime::get)).close();
        assertThat(kept()).hasSize(33);
        pass(WEEK.plusHours(1));
        assertThat(kept()).isEmpty();
    }
}
