package io.vmarena.cli.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** That {@code verified=true} can also come out false. */
class TallyTest {
    private static Tally of(String... records) {
        Tally tally = new Tally();
        for (String record : records) {
            tally.add(MemorySegment.ofArray(record.getBytes(UTF_8)));
        }
        return tally;
    }

    @Test
    void aChangeToAnyByteShowsAndTheOrderDoesNot() {
        for (int size = 1; size <= 40; size++) {
            String line = "a".repeat(size);
            assertThat(of(line, "other").matches(of("other", line))).isTrue();
            for (int at = 0; at < size; at++) {
                String changed = line.substring(0, at) + "b" + line.substring(at + 1);
                assertThat(of(line, "other").matches(of(changed, "other"))).isFalse();
            }
        }
    }

    @Test
    void aRunWhoseRecordsGoAstrayIsNotVerified(@TempDir Path directory) throws Exception {
        Path input = Files.writeString(directory.resolve("input"), "one\ntwo\n");
        try (RecordLog written = RecordLog.create();
                RecordLog read = RecordLog.create();
                LineSource lines = new FileLines(List.of(input))) {
            Ingestion.Outcome outcome =
                    new Ingestion(lines, written::producer, Producer::append, read.reader(), Long.MAX_VALUE).run(1);

            assertThat(outcome.problem()).contains("gave 2 records", "got 0 records");
        }
    }
}
