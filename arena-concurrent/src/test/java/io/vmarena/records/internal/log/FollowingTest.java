package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Starting at a log's end, and knowing how far behind it a reader is. */
class FollowingTest {
    @TempDir(factory = OnTmpfs.class)
    Path directory;

    private RecordLog create(boolean inFile) throws IOException {
        return inFile ? RecordLog.open(directory.resolve("log")) : RecordLog.create();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aReaderAtTheEndGetsNoOldRecordAndEveryLaterOne(boolean inFile) throws IOException {
        try (RecordLog log = create(inFile)) {
            LogReader first = log.readerAtEnd();
            Producer idle = log.producer();
            Producer claiming = log.producer();
            Producer busy = log.producer();
            for (int round = 0; round < 3; round++) {
                idle.append(0, payload(0, 8));
                claiming.claim(1, 8).copyFrom(payload(1, 8));
                range(0, 3000).forEach(i -> busy.append(0, payload(0, 100)));
                log.append(0, payload(0, 20_000));
                log.append(0, payload(0, 8));
                LogReader reader = log.readerAtEnd();
                assertThat(reader.backlog()).isZero();
                byte[] cursor = reader.cursor();
                claiming.publish();
                idle.append(2, payload(2, 8));
                busy.append(3, payload(3, 8));
                log.append(4, payload(4, 20_000));
                log.append(5, payload(5, 8));
                assertThat(drain(reader)).containsExactlyInAnyOrder(1, 2, 3, 4, 5);
                assertThat(drain(log.reader(cursor))).containsExactlyInAnyOrder(1, 2, 3, 4, 5);
            }
            assertThat(drain(first)).hasSize(3 * 3008);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aReaderThatStartsBesideBusyWritersGetsAnUnbrokenRunOfEach(boolean inFile) throws Exception {
        int count = 40_000;
        try (RecordLog log = create(inFile)) {
            AtomicInteger published = new AtomicInteger();
            Future<Boolean> writer = Threads.start(() -> {
                try (Producer producer = log.producer()) {
                    for (int type = 0; type < count; published.set(++type)) {
                        producer.append(type, payload(type, 8));
                        log.append(type, payload(type, 16));
                    }
                }
                return true;
            });
            record Start(int before, LogReader reader, int after) {}
            List<Start> starts = new ArrayList<>();
            while (starts.size() < 20) {
                if (published.get() >= starts.size() * 1000 || writer.isDone()) {
                    starts.add(new Start(published.get(), log.readerAtEnd(), published.get()));
                }
            }
            writer.get();
            for (Start start : starts) {
                List<List<Integer>> bySize = List.of(new ArrayList<>(), new ArrayList<>());
                start.reader.poll(
                        (type, payload) ->
                                bySize.get((int) payload.byteSize() / 16).add(type),
                        2 * count);
                for (List<Integer> types : bySize) {
                    assertThat(count - types.size()).isBetween(start.before, start.after + 1);
                    assertThat(types).isEqualTo(range(count - types.size(), count));
                }
            }
        }
    }

    @Test
    void theEndIsFoundAfreshAfterAReset() {
        try (RecordLog log = RecordLog.create()) {
            range(0, 10).forEach(type -> log.append(type, payload(type, 8)));
            LogReader stale = log.readerAtEnd();
            log.reset();
            assertThatIllegalStateException().isThrownBy(stale::backlog);
            Producer producer = log.producer();
            producer.append(0, payload(0, 8));
            range(0, 100).forEach(type -> log.append(type, payload(type, 8)));
            LogReader reader = log.readerAtEnd();
            producer.append(1, payload(1, 8));
            assertThat(drain(reader)).containsExactly(1);
        }
    }

    @Test
    void aFollowerStartsAtTheEndOfAFileThatIsEmptyUnusedOrInUse() throws IOException {
        Path file = Files.createFile(directory.resolve("log"));
        try (RecordLog follower = RecordLog.openReadOnly(file)) {
            LogReader ofEmpty = follower.readerAtEnd();
            assertThat(ofEmpty.backlog()).isZero();
            try (RecordLog log = RecordLog.open(file)) {
                log.producer().append(1, payload(1, 8));
                log.append(1, payload(1, 8));
            }
            LogReader ofUnused = follower.readerAtEnd();
            try (RecordLog log = RecordLog.open(file)) {
                Producer producer = log.producer();
                producer.append(2, payload(2, 8));
                LogReader ofUsed = follower.readerAtEnd();
                producer.append(3, payload(3, 8));
                log.append(3, payload(3, 8));
                assertThat(drain(ofUsed)).containsExactly(3, 3);
            }
            assertThat(drain(ofUnused)).containsExactlyInAnyOrder(2, 3, 3);
            assertThat(drain(ofEmpty)).containsExactlyInAnyOrder(1, 1, 2, 3, 3);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void theBacklogIsZeroOnlyWhenCaughtUpWhateverProducersHold(boolean inFile) throws IOException {
        try (RecordLog log = create(inFile)) {
            LogReader reader = log.reader();
            assertThat(reader.backlog()).isZero();
            List<Producer> producers = new ArrayList<>();
            for (int i = 0; i < 500; i++) {
                producers.add(log.producer());
                producers.getLast().append(0, payload(0, 8));
            }
            log.append(0, payload(0, 20_000));
            assertThat(take(reader, 501)).hasSize(501);
            producers.getLast().close();
            producers.getFirst().claim(1, 16).copyFrom(payload(1, 16));
            log.producer().claim(2, 100_000).fill((byte) 1);
            assertThat(reader.backlog()).isZero();
            producers.getFirst().publish();
            assertThat(reader.backlog()).isEqualTo(inFile ? 32 : 24);
            assertThat(drain(reader)).containsExactly(1);
            assertThat(reader.backlog()).isZero();
        }
    }

    @ParameterizedTest
    @CsvSource({"false, 24, 500000", "true, 24, 500000", "false, 1000, 80000", "true, 17000, 3000"})
    void aLargeBacklogIsAboutRightAllTheWayDown(boolean ordered, int size, int count) {
        try (RecordLog log = RecordLog.create();
                Producer producer = log.producer()) {
            MemorySegment payload = payload(0, size);
            for (int i = 0; i < count; i++) {
                if (ordered) {
                    log.append(0, payload);
                } else {
                    producer.append(0, payload);
                }
            }
            LogReader reader = log.reader();
            for (int left = count; left > 0; left -= reader.poll((type, record) -> {}, count / 10)) {
                assertThat(reader.backlog()).isCloseTo(left * (size + 8L), withinPercentage(10));
            }
            assertThat(reader.backlog()).isZero();
        }
    }
}
