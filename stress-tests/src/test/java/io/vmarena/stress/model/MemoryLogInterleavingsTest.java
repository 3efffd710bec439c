package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.LONG;
import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import io.vmarena.stress.steps.Interleavings;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class MemoryLogInterleavingsTest extends LogHandOverContract {
    @Override
    Store create(ArenaOptions options, Path directory) {
        return SmallChunks.memoryLogStore(options);
    }

    @Test
    void aReaderThatRacesAResetThrowsRatherThanReturnNewRecords() {
        Interleavings.explore(2, execution -> {
            try (RecordLog log = SmallChunks.memoryLog(OPTIONS)) {
                log.append(1, Contents.payload(1, LONG));
                log.append(2, Contents.payload(2, LONG));
                RecordReader reader = log.reader();
                List<Integer> ids = new ArrayList<>();
                execution.allowDataRaces();
                execution.run(
                        () -> {
                            log.reset();
                            log.append(3, Contents.payload(3, SHORT));
                        },
                        () -> {
                            try {
                                reader.poll((id, payload) -> ids.add(id), Integer.MAX_VALUE);
                                assertThat(ids).containsExactly(1, 2);
                            } catch (IllegalStateException stale) {
                                assertThat(stale).hasMessageContaining("reset");
                            }
                        });
                assertThat(ids).isSubsetOf(1, 2);
            }
        });
    }

    @Test
    void aCursorThatRacesAResetIsTakenOrRefusedAsStale() {
        Interleavings.explore(2, execution -> {
            try (RecordLog log = SmallChunks.memoryLog(OPTIONS)) {
                log.append(1, Contents.payload(1, SHORT));
                byte[] cursor = log.readerAtEnd().cursor();
                execution.allowDataRaces();
                execution.run(log::reset, () -> {
                    try {
                        log.reader(cursor);
                    } catch (IllegalArgumentException stale) {
                        assertThat(stale).hasMessageContaining("cursor");
                    }
                });
            }
        });
    }
}
