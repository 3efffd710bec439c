package io.vmarena.stress.model;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.function.IntSupplier;
import java.util.function.Predicate;

/** What a scenario's threads have published and read, checked against the promises of logs and queues. */
final class History {
    /** A record's id is its stream times this, plus its place in the stream. */
    private static final int STREAM = 1000;

    private static final Duration FOREVER = Duration.ofDays(1);

    private record Publication(int id, int began, int ended, boolean ordered) {}

    private final IntSupplier clock;
    private final List<Publication> publications = new ArrayList<>();
    private final Map<Integer, Integer> counts = new HashMap<>();
    private final List<Integer> delivered = new ArrayList<>();

    History(IntSupplier clock) {
        this.clock = clock;
    }

    /** Publishes the stream's next records through a producer, in turn by copy and in place. */
    void publish(int stream, Producer producer, int... sizes) {
        for (int size : sizes) {
            record(stream, false, id -> {
                if (id % 2 == 0) {
                    producer.append(id, Contents.payload(id, size));
                } else {
                    Contents.use(id, producer.claim(id, size));
                    producer.publish();
                }
            });
        }
    }

    /** Publishes the stream's next record as the start of a larger claim, whose chunk then has room for more. */
    void publishShortened(int stream, Producer producer, int claimed, int size) {
        record(stream, false, id -> {
            Contents.use(id, producer.claim(id, claimed).asSlice(0, size));
            producer.publish(size);
        });
    }

    /** Publishes the stream's next records in the total order. */
    void append(int stream, Store store, int... sizes) {
        for (int size : sizes) {
            record(stream, true, id -> store.append(id, Contents.payload(id, size)));
        }
    }

    /** Publishes the stream's next record through a writer that waits for room. */
    void await(int stream, TimedWriter writer, int size) {
        record(stream, false, id -> {
            try {
                assertThat(writer.tryAppend(id, Contents.payload(id, size), FOREVER))
                        .isTrue();
            } catch (InterruptedException unexpected) {
                throw new AssertionError(unexpected);
            }
        });
    }

    interface TimedWriter {
        boolean tryAppend(int type, MemorySegment payload, Duration timeout) throws InterruptedException;
    }

    /** Polls with no time limit until so many records have come in all, or the reader is drained. */
    void follow(RecordReader reader, int records) {
        try {
            int batch = 1;
            while (batch > 0 && delivered.size() < records) {
                batch = reader.poll(Contents.collector(delivered), Integer.MAX_VALUE, FOREVER);
            }
        } catch (InterruptedException unexpected) {
            throw new AssertionError(unexpected);
        }
    }

    private void record(int stream, boolean ordered, IntConsumer publication) {
        int id = stream * STREAM + counts.merge(stream, 1, Integer::sum);
        int began = clock.getAsInt();
        publication.accept(id);
        publications.add(new Publication(id, began, clock.getAsInt(), ordered));
    }

    /** Polls, and checks that no producer's record from before the call is left. */
    void poll(RecordReader reader) {
        pollExpecting(reader, publication -> !publication.ordered);
    }

    void take(RecordReader reader, int limit) {
        reader.poll(Contents.collector(delivered), limit);
    }

    /** Polls while no ordered append is under way, and checks that no record at all is left. */
    void drain(RecordReader reader) {
        pollExpecting(reader, publication -> true);
    }

    private void pollExpecting(RecordReader reader, Predicate<Publication> due) {
        List<Integer> expected =
                publications.stream().filter(due).map(Publication::id).toList();
        List<Integer> batch;
        do {
            batch = Contents.poll(reader);
            delivered.addAll(batch);
        } while (!batch.isEmpty());
        if (!delivered.containsAll(expected)) {
            throw new AssertionError("A poll returned 0 after " + delivered + ", with " + expected + " published");
        }
    }

    /** Drains the reader, and checks that each record came once, and after those that had to come before it. */
    void finish(RecordReader reader) {
        drain(reader);
        if (delivered.size() != publications.size()) {
            throw new AssertionError("Delivered " + delivered + " of " + publications);
        }
        for (Publication earlier : publications) {
            for (Publication later : publications) {
                boolean related = (earlier.ordered && later.ordered) || earlier.id / STREAM == later.id / STREAM;
                if (related && earlier.ended < later.began && placeOf(earlier) > placeOf(later)) {
                    throw new AssertionError(later.id + " came before " + earlier.id + " in " + delivered);
                }
            }
        }
    }

    List<Integer> delivered() {
        return delivered;
    }

    private int placeOf(Publication publication) {
        return delivered.indexOf(publication.id);
    }
}
