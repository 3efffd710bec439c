package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each reader is a new process that knows only the file and the cursor that the last one saved. */
class CursorAcrossProcessesTest {
    private static final int STREAMS = 4;
    private static final int RECORDS_PER_ROUND = 200;

    @Test
    void noRecordIsLostOrRepeatedWhileWritersGoOn(@TempDir Path directory) throws Exception {
        Path file = directory.resolve("log");
        SplittableRandom random = new SplittableRandom(1);
        List<Integer> delivered = new ArrayList<>();
        try (RecordLog log = SmallChunks.fileLog(file, ArenaOptions.defaults())) {
            List<RecordHandler> streams =
                    List.of(log::append, log.producer()::append, log.producer()::append, log.producer()::append);
            String cursor = HexFormat.of().formatHex(log.reader().cursor());
            int written = 0;
            for (int limit : List.of(1, 150, 333, Integer.MAX_VALUE, 7, Integer.MAX_VALUE)) {
                for (int end = written + RECORDS_PER_ROUND; written < end; written++) {
                    streams.get(written % STREAMS).onRecord(written, Contents.payload(written, random.nextInt(100)));
                }
                try (Child reader = new Child(Resumer.class, file, cursor, limit)) {
                    Pattern.compile("\\d+")
                            .matcher(reader.expect("read"))
                            .results()
                            .forEach(id -> delivered.add(Integer.valueOf(id.group())));
                    cursor = reader.expect("cursor");
                }
            }
            Comparator<Integer> byStream = Comparator.comparingInt(id -> id % STREAMS);
            assertThat(delivered.stream().sorted(byStream))
                    .isEqualTo(
                            IntStream.range(0, written).boxed().sorted(byStream).toList());
        }
    }

    static final class Resumer {
        public static void main(String[] arguments) throws IOException {
            try (RecordLog log = RecordLog.openReadOnly(Path.of(arguments[0]))) {
                LogReader reader = log.reader(HexFormat.of().parseHex(arguments[1]));
                List<Integer> ids = new ArrayList<>();
                reader.poll(Contents.collector(ids), Integer.parseInt(arguments[2]));
                IO.println("read " + ids);
                IO.println("cursor " + HexFormat.of().formatHex(reader.cursor()));
            }
        }
    }
}
