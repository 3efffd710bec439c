package io.vmarena.bench.sweep;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.concurrent.Lane;
import java.io.IOException;
import java.util.List;

/** A race of allocators on one thread. Each takes zeroed blocks of warm memory, writes to each, and is reset. */
final class BlockTrack implements Race.Track {
    private static final int BYTES_PER_RESET = 1 << 20;
    private static final int RESETS_PER_TURN = 64;
    private static final long ALIGNMENT = 8;

    private final Route route;
    private final List<Cell> cells;
    private final VirtualArena virtual = VirtualArena.create();
    private final ConcurrentArena concurrent = ConcurrentArena.create();
    private final Lane lane = concurrent.lane();

    /** Gives the bare loop the same kind of pages as ours. */
    private final VirtualArena backing = VirtualArena.create();

    private final BareAllocator bare = new BareAllocator(backing.allocate(4L * BYTES_PER_RESET, 4096));

    BlockTrack(Race.Entry entry) throws IOException {
        route = entry.route();
        cells = entry.cells();
        entry.crowd();
    }

    @Override
    public int entrants() {
        return route.contenders().size();
    }

    @Override
    public Turn run(int entrant, int cellNumber, int shortening) {
        Cell cell = cells.get(cellNumber);
        int blocks = BYTES_PER_RESET / cell.meanSize;
        int resets = RESETS_PER_TURN / shortening;
        long allocated = Race.allocated();
        long start = System.nanoTime();
        for (int from = 0; from < resets * blocks; from += blocks) {
            fill(entrant == 0, cell, from, from + blocks);
        }
        long nanos = System.nanoTime() - start;
        long garbage = Race.allocated() - allocated;
        return new Turn(
                cell.name,
                route.contenders().get(entrant),
                (long) resets * blocks,
                nanos,
                garbage,
                Double.NaN,
                Double.NaN);
    }

    private void fill(boolean ours, Cell cell, int from, int to) {
        Route.Subject subject = route.subject();
        if (!ours && subject == Route.Subject.CONCURRENT_ARENA) {
            fillByCas(bare, cell, from, to);
        } else if (!ours) {
            fillByBump(bare, cell, from, to);
        } else if (subject == Route.Subject.VIRTUAL_ARENA) {
            fillVirtual(virtual, cell, from, to);
        } else if (subject == Route.Subject.LANE) {
            fillLane(lane, cell, from, to);
        } else {
            fillConcurrent(concurrent, cell, from, to);
        }
    }

    // Each has its own loop, as a caller would.

    private static void fillVirtual(VirtualArena arena, Cell cell, int from, int to) {
        for (int i = from; i < to; i++) {
            arena.allocate(cell.size(i), ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        arena.reset();
    }

    private static void fillConcurrent(ConcurrentArena arena, Cell cell, int from, int to) {
        for (int i = from; i < to; i++) {
            arena.allocate(cell.size(i), ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        arena.reset();
    }

    private void fillLane(Lane own, Cell cell, int from, int to) {
        for (int i = from; i < to; i++) {
            own.allocate(cell.size(i), ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        concurrent.reset();
    }

    private static void fillByBump(BareAllocator allocator, Cell cell, int from, int to) {
        for (int i = from; i < to; i++) {
            allocator.bump(cell.size(i), ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        allocator.reset();
    }

    private static void fillByCas(BareAllocator allocator, Cell cell, int from, int to) {
        for (int i = from; i < to; i++) {
            allocator.cas(cell.size(i), ALIGNMENT).set(JAVA_LONG, 0, i);
        }
        allocator.reset();
    }

    @Override
    public void close() {
        backing.close();
        concurrent.close();
        virtual.close();
    }
}
