package io.vmarena.bench.sweep;

import static io.vmarena.bench.jmh.Payload.TYPE;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.ArenaOptions;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Receipt;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Any of our stores, written through a producer for each thread or through its ordered append. */
final class VmarenaStore implements Store {
    private static final Duration PATIENCE = Duration.ofMillis(100);

    /** What the stores have in common, though they share no interface. */
    private record Methods(
            Supplier<Producer> producer,
            Supplier<RecordReader> reader,
            Predicate<byte[]> appendArray,
            Predicate<MemorySegment> appendSegment,
            @Nullable Runnable reset,
            Runnable close) {
        static Methods of(RecordQueue queue) {
            return new Methods(
                    queue::producer,
                    queue::reader,
                    payload -> queue.tryAppend(TYPE, payload),
                    payload -> queue.tryAppend(TYPE, payload),
                    null,
                    queue::close);
        }

        static Methods of(RecordLog log, boolean resets) {
            return new Methods(
                    log::producer,
                    log::reader,
                    payload -> log.tryAppend(TYPE, payload) >= 0,
                    payload -> log.tryAppend(TYPE, payload) >= 0,
                    resets ? log::reset : null,
                    log::close);
        }

        static Methods of(RecordJournal journal) {
            return new Methods(
                    journal::producer,
                    journal::reader,
                    payload -> journal.tryAppend(TYPE, payload),
                    payload -> journal.tryAppend(TYPE, payload),
                    null,
                    journal::close);
        }
    }

    private final boolean ordered;
    private final Methods store;
    private final RecordHandler handler;
    private final @Nullable Producer[] producers;
    private @Nullable RecordReader reader;

    VmarenaStore(Setting setting) throws IOException {
        Route route = setting.route();
        ArenaOptions bounded = ArenaOptions.defaults().withCapacity(CAPACITY);
        ordered = route.ordered();
        store = switch (route.subject()) {
            case QUEUE_IN_MEMORY -> Methods.of(RecordQueue.create(bounded));
            case QUEUE_IN_FILE -> Methods.of(RecordQueue.open(setting.place(), bounded));
            case LOG_IN_MEMORY -> Methods.of(RecordLog.create(), true);
            case LOG_IN_FILE -> Methods.of(RecordLog.open(setting.place()), false);
            case JOURNAL, JOURNAL_ON_DISK ->
                Methods.of(RecordJournal.open(
                        setting.place(), JournalOptions.defaults().withMaxSize(FILE_LIMIT)));
            default -> throw new IllegalArgumentException(route.name() + " holds no records");
        };
        producers = new Producer[route.writers()];
        reader = setting.reading() ? store.reader.get() : null;
        Receipt receipt = setting.receipt();
        handler = (type, payload) -> {
            int size = (int) payload.byteSize();
            long sum = size + payload.get(JAVA_LONG_UNALIGNED, size - Long.BYTES);
            for (int at = 0; at < size - Long.BYTES; at += Load.STRIDE) {
                sum += payload.get(JAVA_LONG_UNALIGNED, at);
            }
            receipt.add(sum);
        };
    }

    @Override
    public Writer writer(int thread, Cell cell) {
        return switch (cell.source) {
            case ARRAY -> {
                Load<byte[]> load = Load.of(cell, Load::array, byte[][]::new);
                yield ordered
                        ? (from, to) -> appendArrays(store.appendArray, load, from, to)
                        : (from, to) -> copyArrays(producer(thread), load, from, to);
            }
            case NATIVE -> {
                Load<MemorySegment> load = Load.of(cell, Load::segment, MemorySegment[]::new);
                yield ordered
                        ? (from, to) -> appendSegments(store.appendSegment, load, from, to)
                        : (from, to) -> copySegments(producer(thread), load, from, to);
            }
            case IN_PLACE -> (from, to) -> claim(producer(thread), cell, from, to);
        };
    }

    private Producer producer(int thread) {
        Producer producer = producers[thread];
        if (producer == null) {
            producer = store.producer.get();
            producers[thread] = producer;
        }
        return producer;
    }

    // The loops look alike, but one loop for all would share its profile among them.

    private static void appendArrays(Predicate<byte[]> append, Load<byte[]> load, int from, int to) {
        for (int i = from; i < to; i++) {
            for (int waits = 0; !append.test(load.get(i)); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private static void appendSegments(Predicate<MemorySegment> append, Load<MemorySegment> load, int from, int to) {
        for (int i = from; i < to; i++) {
            for (int waits = 0; !append.test(load.get(i)); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private static void copyArrays(Producer producer, Load<byte[]> load, int from, int to) {
        for (int i = from; i < to; i++) {
            for (int waits = 0; !producer.tryAppend(TYPE, load.get(i)); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private static void copySegments(Producer producer, Load<MemorySegment> load, int from, int to) {
        for (int i = from; i < to; i++) {
            for (int waits = 0; !producer.tryAppend(TYPE, load.get(i)); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private static void claim(Producer producer, Cell cell, int from, int to) {
        for (int i = from; i < to; i++) {
            for (int waits = 0; !tryInPlace(producer, cell.size(i)); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private static boolean tryInPlace(Producer producer, int size) {
        MemorySegment payload = producer.tryClaim(TYPE, size);
        if (payload == null) {
            return false;
        }
        for (int at = 0; at < size - Long.BYTES; at += Long.BYTES) {
            payload.set(JAVA_LONG_UNALIGNED, at, Receipt.WORD);
        }
        payload.set(JAVA_LONG_UNALIGNED, size - Long.BYTES, Receipt.WORD);
        producer.publish();
        return true;
    }

    @Override
    public int poll(int limit) {
        return Objects.requireNonNull(reader).poll(handler, limit);
    }

    @Override
    public int pollWaiting(int limit) throws InterruptedException {
        return Objects.requireNonNull(reader).poll(handler, limit, PATIENCE);
    }

    @Override
    public void endTurn() {
        if (store.reset == null) {
            return;
        }
        for (int thread = 0; thread < producers.length; thread++) {
            Producer producer = producers[thread];
            if (producer != null) {
                producer.close();
                producers[thread] = null;
            }
        }
        store.reset.run();
        reader = store.reader.get();
    }

    @Override
    public void close() {
        store.close.run();
    }
}
