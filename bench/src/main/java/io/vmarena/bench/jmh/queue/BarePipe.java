package io.vmarena.bench.jmh.queue;

import io.vmarena.ArenaOptions;
import io.vmarena.VirtualArena;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.Receipt;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The limit for a queue of our frames: each producer has a ring and copies as ours does. There is no lease, wake-up,
 * recall, check of the lifetime or handler. It publishes each record, as ours must, or else only whole blocks.
 */
final class BarePipe implements Pipe {
    private static final int LINE = 64;

    private final VirtualArena arena =
            VirtualArena.create(ArenaOptions.defaults().withShared(true));
    private final Traffic traffic;
    private final boolean inBlocks;
    private final BareRing[] rings;
    private final boolean mixed;

    @SuppressWarnings("UnusedVariable") // keeps the compiler from dropping the loads
    private long fetched;

    BarePipe(Traffic traffic, boolean inBlocks) {
        this.traffic = traffic;
        this.inBlocks = inBlocks;
        mixed = IntStream.of(traffic.sizes).distinct().count() > 1;
        boolean allShort = Addresses.isShort(traffic.payload.segment, traffic.payload.size);
        rings = Stream.generate(() -> arena.allocate(CAPACITY / traffic.producers + BareRing.BLOCK, LINE))
                .limit(traffic.producers)
                .map(memory -> new BareRing(memory, allShort))
                .toArray(BareRing[]::new);
    }

    @Override
    public void writeBatch(int producer) {
        if (inBlocks) {
            writeBlocks(rings[producer]);
        } else {
            writeRecords(rings[producer], traffic.payload.segment);
        }
    }

    private void writeRecords(BareRing ring, MemorySegment source) {
        for (int size : traffic.sizes) {
            for (int waits = 0; !ring.tryAppend(Payload.TYPE, source, size); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private void writeBlocks(BareRing ring) {
        for (int done = 0; done < BATCH; ) {
            long count = ring.written();
            for (int waits = 0; !ring.hasRoomUpTo(count + BareRing.BLOCK); waits++) {
                Crew.idle(waits);
            }
            done = writeBlock(ring, count, done);
        }
    }

    private int writeBlock(BareRing ring, long start, int first) {
        MemorySegment source = traffic.payload.segment;
        int[] sizes = traffic.sizes;
        long count = start;
        int next = first;
        for (; next < BATCH && count - start < BareRing.BLOCK; next++) {
            count = ring.put(count, Payload.TYPE, source, sizes[next]);
        }
        ring.publish(count);
        return next;
    }

    @Override
    public int read() {
        int taken = 0;
        for (BareRing ring : rings) {
            // Or a short stretch would be taken for having caught up.
            int count;
            int before = taken;
            do {
                count = readFrom(ring, BATCH - (taken - before));
                taken += count;
            } while (mixed && count > 0 && taken - before < BATCH && ring.read.getVolatile() < ring.seen.getVolatile());
        }
        return taken;
    }

    private int readFrom(BareRing ring, int limit) {
        MemorySegment memory = ring.memory;
        long count = ring.read.getVolatile();
        if (count == ring.seen.getVolatile()) {
            ring.seen.setRelease(ring.written()); // only now, as the writer is using that cache line
        }
        long written = ring.seen.getVolatile();
        long mask = ring.mask;
        Receipt receipt = traffic.payload.receipt;
        long size = 0;
        long length = 0;
        int taken = 0;
        if (mixed && count < written) {
            written = count + fetch(memory, count & mask, Math.min(written - count, mask + 1 - (count & mask)));
        }
        for (; count < written && taken < limit; taken++) {
            long frame = count & mask;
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

    /** Loads lines side by side, as our reader does where the processor cannot guess the headers. Returns how far. */
    private long fetch(MemorySegment memory, long from, long most) {
        int size = (int) Math.min(most, BareRing.BLOCK);
        long sum = 0;
        for (int offset = 0; offset < size; offset += LINE) {
            sum += Words.get(memory, from + offset);
        }
        fetched = sum;
        return size;
    }

    @Override
    public void close() {
        arena.close();
    }
}
