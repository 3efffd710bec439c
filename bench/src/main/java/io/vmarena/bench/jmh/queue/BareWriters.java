package io.vmarena.bench.jmh.queue;

import io.vmarena.ArenaOptions;
import io.vmarena.VirtualArena;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Payloads;
import java.lang.foreign.MemorySegment;
import java.util.stream.Stream;

/**
 * The limit for a producer that takes a segment: it copies the record, and stores a header and a count. It has no lease,
 * never waits for room, and writes over memory that nobody reads and that stays in its own cache.
 */
final class BareWriters implements AutoCloseable {
    private static final int ROOM = 128 << 10;

    private final VirtualArena arena =
            VirtualArena.create(ArenaOptions.defaults().withShared(true));
    private final Traffic traffic;
    private final long[] rooms;
    private final PaddedLong[] counts;

    BareWriters(Traffic traffic) {
        this.traffic = traffic;
        rooms = Stream.generate(() -> arena.allocate(2 * ROOM, 64))
                .limit(traffic.producers)
                .mapToLong(MemorySegment::address)
                .toArray();
        counts = Stream.generate(PaddedLong::new).limit(traffic.producers).toArray(PaddedLong[]::new);
    }

    void writeBatch(int producer) {
        MemorySegment source = traffic.payload.segment;
        boolean allShort = Payloads.isShort(source, source.byteSize());
        long room = rooms[producer];
        PaddedLong published = counts[producer];
        long count = published.getVolatile();
        for (int i = 0; i < Pipe.BATCH; i++) {
            long size = traffic.sizeOf(i);
            long frame = room + (count & (ROOM - 1));
            if (allShort && Payloads.isShort(source, size)) {
                Payloads.copyShort(source, 0, frame, size);
            } else {
                Payloads.copy(source, 0, frame, size);
            }
            Payloads.setHeader(frame, Frame.recordHeader(Payload.TYPE, size));
            count += Frame.recordLength(size, Frame.HEADER_SIZE);
            published.setRelease(count);
        }
    }

    @Override
    public void close() {
        arena.close();
    }
}
