package io.vmarena.stress.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import io.vmarena.stress.steps.Faults;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class MemoryLogFaultTest extends LogFaultContract {
    @Override
    Store create(Path directory) {
        return SmallChunks.memoryLogStore(OPTIONS);
    }

    @Test
    void inAReset() {
        Faults.atEachPoint(faults -> {
            try (RecordLog log = SmallChunks.memoryLog(OPTIONS)) {
                for (int id = 0; id < 3; id++) {
                    log.append(id, Contents.payload(id, SmallChunks.LONG));
                }
                boolean returned = faults.returns(log::reset);
                log.append(3, Contents.payload(3, SmallChunks.LONG));
                try (Producer producer = log.producer()) {
                    producer.append(4, Contents.payload(4, SmallChunks.LONG));
                }
                assertThat(Contents.poll(log.reader()).stream().sorted().toList())
                        .isIn(List.of(3, 4), returned ? List.of(3, 4) : List.of(0, 1, 2, 3, 4));
                log.reset();
                assertThat(log.used()).isZero();
            }
        });
    }
}
