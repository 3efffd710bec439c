package io.vmarena.bench.sweep;

import static io.vmarena.bench.jmh.Payload.TYPE;

import io.vmarena.ArenaOptions;
import io.vmarena.VirtualArena;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.Receipt;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.AtomicBuffer;
import org.agrona.concurrent.MessageHandler;
import org.agrona.concurrent.UnsafeBuffer;
import org.agrona.concurrent.ringbuffer.ManyToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.OneToOneRingBuffer;
import org.agrona.concurrent.ringbuffer.RingBuffer;
import org.agrona.concurrent.ringbuffer.RingBufferDescriptor;

/** One of Agrona's rings, in a mapped file or in memory with the same huge pages as ours. */
public final class AgronaStore implements Store {
    private static final int SIZE = CAPACITY + RingBufferDescriptor.TRAILER_LENGTH;

    private final Arena arena;
    private final RingBuffer ring;
    private final MessageHandler handler;

    AgronaStore(Setting setting, boolean oneWriter) throws IOException {
        boolean inFile = setting.route().subject() == Route.Subject.QUEUE_IN_FILE;
        arena = inFile
                ? Arena.ofShared()
                : VirtualArena.create(ArenaOptions.defaults().withShared(true));
        MemorySegment memory = inFile ? InMemoryFolder.map(setting.place(), SIZE, arena) : arena.allocate(SIZE, 4096);
        UnsafeBuffer buffer = new UnsafeBuffer(memory.address(), SIZE);
        ring = oneWriter ? new OneToOneRingBuffer(buffer) : new ManyToOneRingBuffer(buffer);
        Receipt receipt = setting.receipt();
        handler = (type, records, start, size) -> {
            long sum = size + records.getLong(start + size - Long.BYTES);
            for (int at = 0; at < size - Long.BYTES; at += Load.STRIDE) {
                sum += records.getLong(start + at);
            }
            receipt.add(sum);
        };
    }

    /** Returns the payloads of a cell that copies, as Agrona and Aeron take them. */
    public static Load<DirectBuffer> buffersOf(Cell cell) {
        return Load.of(
                cell,
                size -> cell.source == Cell.Source.ARRAY
                        ? new UnsafeBuffer(Load.array(size))
                        : new UnsafeBuffer(Load.segment(size).address(), size),
                DirectBuffer[]::new);
    }

    @Override
    public Writer writer(int thread, Cell cell) {
        if (cell.source == Cell.Source.IN_PLACE) {
            return (from, to) -> claim(ring, cell, from, to);
        }
        Load<DirectBuffer> load = buffersOf(cell);
        return (from, to) -> copy(ring, load, from, to);
    }

    private static void copy(RingBuffer ring, Load<DirectBuffer> load, int from, int to) {
        for (int i = from; i < to; i++) {
            DirectBuffer payload = load.get(i);
            for (int waits = 0; !ring.write(TYPE, payload, 0, payload.capacity()); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private static void claim(RingBuffer ring, Cell cell, int from, int to) {
        AtomicBuffer records = ring.buffer();
        for (int i = from; i < to; i++) {
            int size = cell.size(i);
            int start;
            for (int waits = 0; (start = ring.tryClaim(TYPE, size)) < 0; waits++) {
                Crew.idle(waits);
            }
            for (int at = 0; at < size - Long.BYTES; at += Long.BYTES) {
                records.putLong(start + at, Receipt.WORD);
            }
            records.putLong(start + size - Long.BYTES, Receipt.WORD);
            ring.commit(start);
        }
    }

    @Override
    public int poll(int limit) {
        return ring.read(handler, limit);
    }

    @Override
    public void close() {
        arena.close();
    }
}
