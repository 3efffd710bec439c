package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.Records;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A seal ends a segment for writers that are in the middle of a record, too. */
class SealTest {
    @TempDir(factory = OnTmpfs.class)
    Path directory;

    private final AtomicReference<Runnable> whenAsked = new AtomicReference<>(() -> {});
    private SegmentLog log;

    @BeforeEach
    void open() throws IOException {
        Path file = Files.write(directory.resolve("segment"), SegmentLog.newHeader(new byte[0]));
        SegmentLog.Standing newest = new SegmentLog.Standing() {
            @Override
            public boolean hasSuccessor() {
                whenAsked.getAndSet(() -> {}).run();
                return false;
            }

            @Override
            public boolean mayBeTorn() {
                return false;
            }
        };
        log = LogFileOpener.openSegment(file, file, ArenaOptions.defaults().withCapacity(1 << 20), true, 256, newest);
    }

    @AfterEach
    void close() {
        log.close();
    }

    @Test
    void anAppendThatIsStillCopyingInAnOldChunkIsTakenBackAndHoldsNothingUp() {
        LogAppender appender = new LogAppender(log);
        long frame = appender.reserve(64);
        range(0, 100).forEach(type -> appender.append(type, payload(type, 50), 0, 50, true));
        LogReader reader = Records.logOn(log).reader();
        assertThat(drain(reader)).isEmpty();
        log.seal();
        assertThat(drain(reader)).isEqualTo(range(0, 100));
        assertThat(log.publishOrdered(log.view(frame + 64), frame, 64, Frame.recordHeader(1, 50)))
                .isFalse();
        assertThat(appender.append(1, payload(1, 0), 0, 0, false)).isEqualTo(LogAppender.NO_ROOM);
    }

    @Test
    void aChunkThatIsClaimedJustAfterTheSealTakesNoRecord() {
        SegmentProducer producer = (SegmentProducer) log.newProducer();
        whenAsked.set(log::seal); // once the producer has seen no seal
        assertThat(producer.tryAppend(1, payload(1, 8))).isTrue();
        assertThat(producer.wasForestalled).isTrue();
        assertThat(drain(Records.logOn(log).reader())).isEmpty();
    }

    @Test
    void aSealPutsNoEndWhereForcedRecordsHaveBecomeZeros() {
        Producer producer = log.newProducer();
        producer.append(1, payload(1, 8));
        log.force();
        log.view(log.top()).asSlice(log.start() + Chunk.HEADER_SIZE, 24).fill((byte) 0);
        log.seal();
        assertThat(Words.getAcquire(log.view(log.top()), log.start() + Chunk.HEADER_SIZE))
                .isEqualTo(Frame.EMPTY);
    }

    @Test
    void anOrderedChunkThatIsClaimedJustAfterTheSealTakesNoRecord() {
        whenAsked.set(log::seal);
        assertThat(new LogAppender(log).append(1, payload(1, 8), 0, 8, false)).isEqualTo(LogAppender.NO_ROOM);
        assertThat(log.used()).isPositive();
    }
}
