package io.vmarena.bench.jmh;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.ArenaOptions;
import io.vmarena.BlockArena;
import io.vmarena.Scratch;
import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.util.List;

/** Uses most of the library and of the JDK's segments in many ways, until the JIT has compiled it all like that. */
public final class Crowd {
    private static final int ROUNDS = 24;
    private static final int STEPS = 2000;
    private static final int[] SIZES = {8, 24, 32, 40, 100, 300};

    private final List<RecordHandler> handlers = List.of(
            (type, payload) -> note(payload.get(JAVA_LONG, 0)),
            (type, payload) -> note(payload.get(JAVA_INT, 4)),
            (type, payload) -> note(payload.toArray(JAVA_BYTE).length),
            (type, payload) -> note(type));
    private final List<MemorySegment> sources = List.of(
            MemorySegment.ofArray(new byte[512]),
            MemorySegment.ofArray(new long[64]),
            Arena.ofAuto().allocate(512));

    @SuppressWarnings("UnusedVariable") // keeps the handlers' reads alive
    private long noted;

    private Crowd() {}

    public static void run() throws IOException {
        Crowd crowd = new Crowd();
        for (int round = 0; round < ROUNDS; round++) {
            crowd.allocate();
            crowd.sendRecords(crowd.handlers.get(round % crowd.handlers.size()));
        }
    }

    private static void check(boolean appended) {
        if (!appended) {
            throw new IllegalStateException("A store of the crowd is full");
        }
    }

    private void note(long value) {
        noted += value;
    }

    private void allocate() {
        try (ConcurrentArena concurrent = ConcurrentArena.create();
                Lane lane = concurrent.lane();
                VirtualArena virtual = VirtualArena.create();
                BlockArena block = BlockArena.create();
                Arena scratch = Scratch.open();
                Arena confined = Arena.ofConfined();
                Arena shared = Arena.ofShared()) {
            List<SegmentAllocator> allocators =
                    List.of(concurrent, lane, concurrent.striped(), virtual, block, scratch, confined, shared);
            for (int step = 0; step < STEPS; step++) {
                for (SegmentAllocator allocator : allocators) {
                    allocate(allocator, step);
                }
                if (step == STEPS / 2) {
                    concurrent.reset();
                    virtual.reset();
                }
            }
        }
    }

    private static void allocate(SegmentAllocator allocator, int step) {
        allocator.allocate(SIZES[step % SIZES.length], 8L << step % 3).set(JAVA_LONG, 0, step);
    }

    private void sendRecords(RecordHandler handler) throws IOException {
        try (InMemoryFolder folder = InMemoryFolder.create();
                RecordLog memory = RecordLog.create();
                RecordLog file = RecordLog.open(folder.path().resolve("log"));
                RecordQueue queue = RecordQueue.create();
                RecordQueue shared = RecordQueue.open(
                        folder.path().resolve("queue"), ArenaOptions.defaults().withCapacity(4 << 20));
                RecordJournal journal = RecordJournal.open(folder.path().resolve("journal"))) {
            List<Producer> producers = List.of(
                    memory.producer(), file.producer(), queue.producer(), shared.producer(), journal.producer());
            for (int step = 0; step < STEPS; step++) {
                MemorySegment source = sources.get(step / 7 % sources.size());
                int size = SIZES[step % SIZES.length];
                MemorySegment payload = source.asSlice(0, size);
                byte[] array = new byte[size];
                for (Producer producer : producers) {
                    producer.append(step, array);
                    producer.append(step, payload);
                    check(producer.tryAppend(step, source, 0, size));
                    producer.claim(step, payload.byteSize()).set(JAVA_LONG, 0, step);
                    producer.publish();
                }
                memory.append(step, payload);
                file.append(step, payload);
                file.append(step, array);
                journal.append(step, payload);
                journal.append(step, array);
                for (RecordQueue ordered : List.of(queue, shared)) {
                    ordered.append(step, payload);
                    ordered.append(step, array);
                    check(ordered.tryAppend(step, source, 0, size));
                }
            }
            for (RecordReader reader :
                    List.of(memory.reader(), file.reader(), queue.reader(), shared.reader(), journal.reader())) {
                reader.poll(handler, Integer.MAX_VALUE);
            }
        }
    }
}
