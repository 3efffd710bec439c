package io.vmarena.records.internal.queue;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import io.vmarena.records.internal.stream.ChunkSupply;
import io.vmarena.testing.ScriptedMemory;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class LongChunksTest {
    private static final int CAPACITY = 4 << 20;
    private static final int LARGE = 4096;
    private static final long FULL = ChunkSupply.LARGEST_FULL_SIZE;

    private final ScriptedMemory os = new ScriptedMemory();
    private final QueueSupply supply =
            QueueSupply.create(ArenaOptions.defaults().withCapacity(CAPACITY), os, FULL);
    private final RecordQueue queue = Records.queueOn(supply);
    private final RecordReader reader = queue.reader();
    private final Producer producer = queue.producer();

    @AfterEach
    void close() {
        queue.close();
    }

    private QueueLease firstLease() {
        producer.append(0, payload(0, 8));
        QueueLease lease = supply.announced.peek();
        drain(reader);
        return lease;
    }

    private QueueLease withMostOfOneLeft() {
        QueueLease lease = firstLease();
        while (lease.end - lease.position < LongChunks.SIZE - 2 * LARGE) {
            producer.append(1, payload(1, LARGE));
        }
        return lease;
    }

    /** Writes a MiB, with the reader always a record behind. */
    private void stream(int size) {
        producer.append(0, payload(0, size));
        for (int type = 1; type <= (1 << 20) / size; type++) {
            producer.append(type, payload(type, size));
            assertThat(take(reader, 1)).containsExactly(type - 1);
        }
        assertThat(drain(reader)).hasSize(1);
    }

    @Test
    void onlyLargeRecordsOfAFewProducersGetThem() {
        QueueLease lease = firstLease();
        stream(LARGE);
        assertThat(lease.end - lease.chunk).isEqualTo(LongChunks.SIZE);
        stream(256);
        assertThat(lease.end - lease.chunk).isEqualTo(FULL);

        List<Producer> others = Stream.generate(queue::producer).limit(4).toList();
        stream(LARGE);
        assertThat(lease.end - lease.chunk).isEqualTo(FULL);
        others.getFirst().close();
        stream(LARGE);
        assertThat(lease.end - lease.chunk).isEqualTo(LongChunks.SIZE);
    }

    @Test
    void theyAreReusedAndATrimGivesThemBack() {
        range(0, 20).forEach(round -> stream(LARGE));
        assertThat(queue.committed()).isLessThanOrEqualTo(4 * LongChunks.SIZE);
        queue.trim();
        assertThat(queue.committed()).isLessThanOrEqualTo(FULL);
    }

    @Test
    void aQueueThatFillsUpGoesBackToFullSizedOnes() {
        QueueLease lease = firstLease();
        while (queue.backlog() < CAPACITY / 4 * 3) {
            producer.append(1, payload(1, LARGE));
        }
        assertThat(lease.end - lease.chunk).isEqualTo(FULL);
    }

    @Test
    void committedRoomServesWhereTheSystemRefusesOne() {
        stream(256);
        long committed = queue.committed();
        for (int type = 0; type < 500; type++) {
            os.failNextCommit();
            producer.append(type, payload(type, LARGE));
            if (type % 10 == 9) {
                assertThat(drain(reader)).isEqualTo(range(type - 9, type + 1));
            }
        }
        assertThat(queue.committed()).isEqualTo(committed);
    }

    @Test
    void anAbortKeepsOne() {
        QueueLease lease = withMostOfOneLeft();
        producer.claim(1, 16);
        producer.abort();
        assertThat(lease.end - lease.chunk).isEqualTo(LongChunks.SIZE);
    }

    @Test
    void theOneThatAnIdleProducerHoldsIsLostToNoOther() {
        withMostOfOneLeft();
        drain(reader);
        Producer other = queue.producer();
        while (other.tryAppend(2, payload(2, 32))) {}
        assertThat(queue.backlog()).isGreaterThan(CAPACITY - FULL);
    }
}
