package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaOptions;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.internal.frame.Frame;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A second opener takes some steps of a call by hand and never the rest, as after a stop, a kill or an error. */
class SharedQueueHalfStepTest {
    private static final int SIZE = 64 << 10;
    private static final MemorySegment MOST_OF_THE_FILE = payload(0, SIZE / 8 * 7);

    private RecordQueue queue;
    private RecordReader reader;
    private QueueFileSupply other;

    @BeforeEach
    void open(@TempDir Path directory) throws IOException {
        Path file = directory.resolve("queue");
        ArenaOptions options = ArenaOptions.defaults().withCapacity(SIZE);
        queue = RecordQueue.open(file, options);
        reader = queue.reader();
        other = (QueueFileSupply) QueueFileOpener.open(
                file,
                options,
                QueueFileOpener.Setting.ofSystem(),
                (name, position, problem) -> new UncheckedIOException(new IOException(problem)));
    }

    @AfterEach
    void close() {
        queue.close();
        other.close();
    }

    @Test
    void roomReturnsAfterARecallRetiresAChunkAndGoesNoFurther() {
        Producer producer = refusedProducer();
        reader.poll((type, payload) -> markFirstChunkDone(), 1);
        assertThat(producer.tryAppend(0, MOST_OF_THE_FILE)).isTrue();
    }

    @Test
    void roomReturnsAfterARecallFreesWhatTheReaderRetiresAndTellsNobody() {
        Producer producer = refusedProducer();
        reader.poll((type, payload) -> freeFirstChunk(), 1);
        assertThat(producer.tryAppend(0, MOST_OF_THE_FILE)).isTrue();
    }

    private Producer refusedProducer() {
        Producer producer = queue.producer();
        producer.append(0, MOST_OF_THE_FILE);
        queue.trim(); // ends the chunk
        assertThat(producer.tryAppend(0, MOST_OF_THE_FILE)).isFalse();
        return producer;
    }

    private void markFirstChunkDone() {
        other.file.set(other.file.layout.state(0), ChunkState.done(other.file.tag(0)));
    }

    private void freeFirstChunk() {
        for (int unit = other.units.endOf(other.file.tag(0), 0) - 1; unit >= 0; unit--) {
            other.file.set(other.file.layout.owner(unit), 0);
        }
    }

    @Test
    void aProducerReusesTheLastUnitBesideAnAppendThatHasStopped() {
        QueueLayout layout = other.file.layout;
        int allButOneUnit = (int) ((layout.units - 2) * layout.unitSize);
        other.appender().append(0, payload(0, allButOneUnit), 0, allButOneUnit, true);
        other.file.set(
                layout.start(0) + QueueFileChunk.HEADER_SIZE,
                Frame.control(Frame.PENDING, QueueFileChunk.ALONE, other.attachment.number));
        queue.trim();

        Producer producer = queue.producer();
        int mostOfAUnit = (int) layout.unitSize / 2;
        for (int type = 1; type <= 3; type++) {
            assertThat(producer.tryAppend(type, payload(type, mostOfAUnit))).isTrue();
            assertThat(producer.tryAppend(type, payload(type, mostOfAUnit))).isFalse();
            assertThat(drain(reader)).containsExactly(type);
            assertThat(drain(reader)).isEmpty();
        }
    }

    @Test
    void anAppendThatStoppedBehindGarbageSpoilsNoLaterRecord() {
        other.appender().append(0, payload(0, 8), 0, 8, true);
        long first = other.file.layout.start(0) + QueueFileChunk.HEADER_SIZE;
        long second = first + 16;
        other.file.set(second, Frame.control(Frame.PENDING, 16, other.attachment.number));
        other.file.set(first, -1);
        assertThatThrownBy(() -> drain(reader)).isInstanceOf(DamagedLogException.class);
        assertThat(drain(reader)).isEmpty();

        int appended = 0;
        while (queue.tryAppend(appended, payload(appended, 100))) {
            appended++;
        }
        other.file.set(second + Frame.HEADER_SIZE, 0);
        other.file.set(second, Frame.recordHeader(0, 8));
        assertThat(drain(reader)).isNotEmpty().isEqualTo(range(0, appended));
    }

    @Test
    void aProducerThatMetAnErrorAfterLeavingItsChunkTakesANewOne() {
        QueueFileLease lease = new QueueFileLease(other, Announcements.NO_ENTRY);
        other.release(lease);
        Producer producer = other.newProducer();
        producer.append(0, payload(0, 8));
        queue.trim();
        lease.leaveChunk();

        producer.append(1, payload(1, 8));
        assertThat(QueueHeader.problem(other.file.memory, SIZE)).isNull();
        assertThat(drain(reader)).containsExactly(0, 1);
    }
}
