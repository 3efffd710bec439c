package io.vmarena.bench.jmh.queue;

import io.vmarena.ArenaOptions;
import io.vmarena.VirtualArena;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.Receipt;
import io.vmarena.concurrent.internal.PaddedLong;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Payloads;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.util.stream.Stream;

/**
 * The limit for a queue of our frames: each producer has a ring, copies as ours does, and hands over whole blocks. A
 * record stays hidden until its block or batch ends, and there is no lease, wake-up, recall or check of the lifetime.
 */
final class BarePipe implements Pipe {
    private static final int BLOCK = 16 << 10;
    private static final int LINE = 64;

    private final VirtualArena arena =
            VirtualArena.create(ArenaOptions.defaults().withShared(true));
    private final Traffic traffic;
    private final long ringSize;
    private final Ring[] rings;

    /** A frame that begins before the end runs on into spare room. Each count's release pairs with the other side's load. */
    private record Ring(MemorySegment memory, PaddedLong written, PaddedLong read) {}

    BarePipe(Traffic traffic) {
        this.traffic = traffic;
        ringSize = CAPACITY / traffic.producers;
        rings = Stream.generate(
                        () -> new Ring(arena.allocate(ringSize + BLOCK, LINE), new PaddedLong(), new PaddedLong()))
                .limit(traffic.producers)
                .toArray(Ring[]::new);
    }

    @Override
    public void writeBatch(int producer) {
        Ring ring = rings[producer];
        for (int done = 0; done < BATCH; ) {
            long count = ring.written.getVolatile();
            for (int waits = 0; count + 2 * BLOCK - ring.read.getVolatile() > ringSize; waits++) {
                Crew.idle(waits);
            }
            done = writeBlock(ring, count, done);
        }
    }

    private int writeBlock(Ring ring, long start, int first) {
        MemorySegment source = traffic.payload.segment;
        boolean allShort = Payloads.isShort(source, source.byteSize());
        long base = ring.memory.address();
        int[] sizes = traffic.sizes;
        long count = start;
        int next = first;
        for (; next < BATCH && count - start < BLOCK; next++) {
            long size = sizes[next];
            long frame = base + (count & (ringSize - 1));
            if (!allShort || !Payloads.copyIfShort(source, 0, frame, size)) {
                Payloads.copy(source, 0, frame, size);
            }
            Payloads.setHeader(frame, Frame.recordHeader(Payload.TYPE, size));
            count += Frame.recordLength(size, Frame.HEADER_SIZE);
        }
        ring.written.setRelease(count);
        return next;
    }

    @Override
    public int read() {
        int taken = 0;
        for (Ring ring : rings) {
            taken += readFrom(ring);
        }
        return taken;
    }

    private int readFrom(Ring ring) {
        MemorySegment memory = ring.memory;
        long count = ring.read.getVolatile();
        long written = ring.written.getVolatile();
        Receipt receipt = traffic.payload.receipt;
        long size = 0;
        long length = 0;
        int taken = 0;
        for (; count < written && taken < BATCH; taken++) {
            long frame = count & (ringSize - 1);
            long header = Words.get(memory, frame);
            if (Frame.payloadSize(header) != size) { // a predicted branch lets the loads overlap
                size = Frame.payloadSize(header);
                length = Frame.recordLength(size, Frame.HEADER_SIZE);
            }
            long payload = frame + Frame.HEADER_SIZE;
            receipt.add(Words.get(memory, payload), Words.get(memory, payload + size - Long.BYTES));
            count += length;
        }
        if (taken > 0) {
            ring.read.setRelease(count);
        }
        return taken;
    }

    @Override
    public void close() {
        arena.close();
    }
}
