package io.vmarena.errors;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.BlockArena;
import io.vmarena.FixedArena;
import io.vmarena.GuardedArena;
import io.vmarena.LinearArena;
import io.vmarena.Mark;
import io.vmarena.MemoryPool;
import io.vmarena.Scratch;
import io.vmarena.StackAllocator;
import io.vmarena.VirtualArena;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Uses every allocator while each call fails at one point after another until it happens. Live blocks must keep their
 * contents, new ones must be zero, and in the end everything must close and have come back.
 */
public final class Workload implements Consumer<Fault> {
    private static final byte IN_USE = 0x5A;

    private final List<MemorySegment> live = new ArrayList<>();
    private Fault fault;
    private int failures;

    @Override
    public void accept(Fault fault) {
        this.fault = fault;
        ArenaOptions options = get(() -> ArenaOptions.defaults().withCommitStep(1));
        use(get(() -> VirtualArena.create(options)));
        use(get(() -> BlockArena.create(options)));
        use(get(() -> BlockArena.create(options.withShared(true))));
        use(get(() -> GuardedArena.create(options)));
        use(get(() -> Scratch.open()));
        try (LinearArena scratch = Scratch.open();
                Arena lender = Arena.ofConfined()) {
            assertThat(scratch.capacity()).as("room of an outermost scope").isEqualTo(1L << 47);
            MemorySegment borrowed = lender.allocate(64 << 20);
            use(get(() -> FixedArena.over(borrowed)));
            use(get(() -> StackAllocator.over(borrowed)));
        }
        use(get(() -> MemoryPool.create(64 << 20)));
        assertThat(failures).isGreaterThan(1000);
    }

    private void use(LinearArena arena) {
        keep(get(() -> arena.allocate(100)));
        for (int round = 0; round < 2; round++) {
            Mark mark = get(arena::mark);
            fill(arena);
            get(arena::mark);
            live.subList(1, live.size()).clear();
            run(() -> arena.rewind(mark), () -> probe(arena));
            LinearArena scope = get(arena::openScope);
            fill(scope);
            live.subList(1, live.size()).clear();
            run(scope::close, () -> !scope.scope().isAlive());
            probe(arena);
            assertThat(arena.used()).isLessThan(10_000);
            run(arena::trim, () -> probe(arena));
        }
        if (arena instanceof BlockArena generational) {
            run(generational::freeze, () -> probe(arena) || generational.frozen() > 0);
            fill(arena);
            live.removeIf(block -> !block.scope().equals(arena.scope()));
            run(generational::thaw, () -> false);
            assertThat(generational.frozen()).isZero();
            probe(arena);
        }
        live.clear();
        run(arena::close, () -> !arena.scope().isAlive());
        assertThat(arena.committed()).isZero();
    }

    private void fill(LinearArena arena) {
        for (long size : new long[] {10, 40_000, 70_000}) {
            MemorySegment[] block = new MemorySegment[1];
            run(() -> block[0] = arena.allocate(size), () -> probe(arena));
            keep(block[0]);
        }
        MemorySegment last = live.removeLast();
        MemorySegment grown = get(() -> arena.reallocate(last, 90_000, 16));
        assertHolds(grown.asSlice(0, last.byteSize()), IN_USE);
        keep(grown.asSlice(last.byteSize()));
    }

    /** Shows that the arena takes work, and hands out nothing that is in use. */
    private boolean probe(LinearArena arena) {
        MemorySegment block = arena.allocate(16);
        assertHolds(block, 0);
        block.fill((byte) 1);
        assertThat(arena.contains(block)).isTrue();
        assertThat(arena.used() <= arena.committed()).isTrue();
        assertThat(arena.pop(block)).isTrue();
        return false;
    }

    private void use(StackAllocator stack) {
        for (int i = 0; i < 3; i++) {
            keep(get(() -> stack.allocate(100)));
        }
        while (!live.isEmpty()) {
            MemorySegment top = live.removeLast();
            run(() -> stack.pop(top), () -> false);
        }
        assertThat(stack.used()).isZero();
    }

    private void use(MemoryPool pool) {
        long whole = pool.largestFree();
        Random random = new Random(1);
        for (int i = 0; i < 30; i++) {
            long size = random.nextInt(200);
            long alignment = 1L << random.nextInt(9);
            keep(get(() -> pool.allocate(size, alignment)));
        }
        Collections.shuffle(live, random);
        while (!live.isEmpty()) {
            MemorySegment block = live.removeLast();
            long before = pool.available();
            run(() -> pool.free(block), () -> pool.available() != before);
        }
        use(get(() -> BlockArena.over(pool)));
        assertThat(pool.largestFree()).isEqualTo(whole);
        run(pool::close, () -> pool.available() == 0);
    }

    private void keep(MemorySegment block) {
        assertHolds(block, 0);
        live.add(block.fill(IN_USE));
    }

    private <T> T get(Supplier<T> call) {
        Object[] slot = new Object[1];
        run(() -> slot[0] = call.get(), () -> false);
        @SuppressWarnings("unchecked")
        T value = (T) slot[0];
        return value;
    }

    private void run(Runnable call, BooleanSupplier happenedAnyway) {
        for (int attempt = 0; !fault.completes(attempt, call) && !happenedAnyway.getAsBoolean(); attempt++) {
            failures++;
        }
        live.forEach(block -> assertHolds(block, IN_USE));
    }

    private static void assertHolds(MemorySegment block, int value) {
        byte[] expected = new byte[(int) block.byteSize()];
        MemorySegment pattern = MemorySegment.ofArray(expected).fill((byte) value);
        if (block.mismatch(pattern) != -1) {
            throw new AssertionError(block + " holds " + block.get(ValueLayout.JAVA_BYTE, block.mismatch(pattern)));
        }
    }
}
