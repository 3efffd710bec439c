package io.vmarena.stress.processes;

import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.RecordLog;
import io.vmarena.stress.Contents;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two processes create the same file at the same moment. */
class TwoCreatorsTest {
    private static final int FILES = 100;

    @Test
    void bothWriteToOneValidLog(@TempDir Path directory) throws Exception {
        try (Child first = new Child(Creator.class, 10);
                Child second = new Child(Creator.class, 20)) {
            for (int round = 0; round < FILES; round++) {
                Path file = directory.resolve(round + ".vmlog");
                first.send(file);
                second.send(file);
                first.expect("written");
                second.expect("written");
                try (RecordLog log = RecordLog.openReadOnly(file)) {
                    assertThat(Contents.poll(log.reader())).containsExactlyInAnyOrder(10, 11, 20, 21);
                }
            }
        }
    }

    static final class Creator {
        public static void main(String[] arguments) throws IOException {
            int id = Integer.parseInt(arguments[0]);
            for (String file = IO.readln(); file != null; file = IO.readln()) {
                try (RecordLog log = RecordLog.open(Path.of(file))) {
                    log.append(id, Contents.payload(id, SHORT));
                    log.producer().append(id + 1, Contents.payload(id + 1, SHORT));
                }
                IO.println("written");
            }
        }
    }
}
