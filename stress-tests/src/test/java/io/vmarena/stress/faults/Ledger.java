package io.vmarena.stress.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Contents;
import io.vmarena.stress.steps.Faults;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.junit.jupiter.api.function.Executable;

/** Writes and reads under {@link Faults}, and checks that what returned arrived once and in order, and nothing else. */
final class Ledger {
    private static final int STREAM = 1000;

    private final Faults faults;
    private final List<Integer> published = new ArrayList<>();
    private final List<Integer> delivered = new ArrayList<>();
    private int written;

    Ledger(Faults faults) {
        this.faults = faults;
    }

    void append(int stream, RecordHandler writer, int... sizes) {
        for (int size : sizes) {
            int id = stream * STREAM + written++;
            MemorySegment payload = Contents.payload(id, size);
            if (faults.returns(() -> writer.onRecord(id, payload))) {
                published.add(id);
            }
        }
    }

    /** Claims, writes, and publishes so many of the bytes, or aborts if that is negative. A failed end is repeated. */
    void claim(int stream, Producer producer, int claimed, int size) {
        int id = stream * STREAM + written++;
        MemorySegment[] claim = new MemorySegment[1];
        if (faults.returns(() -> claim[0] = producer.claim(id, claimed))) {
            Contents.use(0, claim[0]);
            Contents.write(id, claim[0].asSlice(0, Math.max(0, size)));
            untilItReturns(size < 0 ? producer::abort : () -> producer.publish(size));
            if (size >= 0) {
                published.add(id);
            }
        }
    }

    void withoutFaults(Runnable work) {
        faults.without(work);
    }

    void untilItReturns(Executable operation) {
        if (!faults.returns(operation)) {
            assertThat(faults.returns(operation)).isTrue();
        }
    }

    void poll(RecordReader reader, int limit) {
        RecordHandler collector = Contents.collector(delivered);
        faults.returns(() -> reader.poll(collector, limit));
    }

    void finish(RecordReader reader) {
        delivered.addAll(Contents.poll(reader));
        assertArrived(delivered);
    }

    void assertArrived(List<Integer> ids) {
        Comparator<Integer> byStream = Comparator.comparingInt(id -> id / STREAM);
        assertThat(ids.stream().sorted(byStream).toList())
                .isEqualTo(published.stream().sorted(byStream).toList());
    }
}
