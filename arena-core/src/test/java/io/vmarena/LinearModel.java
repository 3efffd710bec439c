package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/**
 * Drives one arena or scope, and predicts what it does from a list of its blocks. Each block holds a byte of its own, so
 * an overlap or a stray wipe shows. Blocks are never empty, which lets {@code used()} stand for a position.
 */
final class LinearModel {
    private final LinearKind kind;
    private final LinearArena arena;
    private final List<Live> blocks = new ArrayList<>();
    private final List<Live> frozenBlocks = new ArrayList<>();
    private final List<Taken> marks = new ArrayList<>();
    private final List<Taken> outdatedMarks = new ArrayList<>();
    private long used;
    private long frozen;
    private int serial;

    private record Live(MemorySegment segment, byte value, long end) {
        long start() {
            return end - segment.byteSize();
        }
    }

    private record Taken(Mark mark, long used) {}

    LinearModel(LinearKind kind, LinearArena arena) {
        this.kind = kind;
        this.arena = arena;
    }

    void allocate(long size, long alignment) {
        MemorySegment block = arena.tryAllocate(size, alignment);
        if (block == null) {
            checkRefusal(size, alignment);
        } else {
            assertFilled(block, 0);
            push(block, size, alignment);
        }
    }

    void reallocate(int pick, long size, long alignment) {
        if (blocks.isEmpty()) {
            return;
        }
        Live old = fromTop(pick);
        MemorySegment block;
        try {
            block = arena.reallocate(old.segment(), size, alignment);
        } catch (ArenaExhaustedException refusal) {
            checkRefusal(size, alignment);
            return;
        }
        long kept = Math.min(size, old.segment().byteSize());
        assertFilled(block.asSlice(0, kept), old.value());
        assertFilled(block.asSlice(kept), 0);
        boolean mayStay = old.end() == used && old.segment().address() % alignment == 0 && kind != LinearKind.GUARDED;
        if (block.address() == old.segment().address()) {
            assertThat(mayStay).isTrue();
            blocks.removeLast();
            moveTop(old.start() + size);
            blocks.add(new Live(block.fill(old.value()), old.value(), used));
        } else {
            assertThat(mayStay && (kind.isContiguous() || size == kept)).isFalse();
            push(block, size, alignment);
        }
    }

    void pop(int pick) {
        if (blocks.isEmpty()) {
            return;
        }
        Live block = fromTop(pick);
        assertThat(arena.pop(block.segment())).isEqualTo(block.end() == used);
        if (block.end() == used) {
            blocks.removeLast();
            // A guarded block's padding follows it, and goes with it.
            long below = blocks.isEmpty() ? 0 : blocks.getLast().end();
            moveTop(kind == LinearKind.GUARDED ? below : block.start());
        }
    }

    void mark() {
        marks.add(new Taken(arena.mark(), used));
    }

    void rewind(int pick) {
        if (!marks.isEmpty()) {
            Taken taken = marks.get(pick % marks.size());
            arena.rewind(taken.mark());
            moveTop(taken.used());
        }
        for (Taken outdated : outdatedMarks) {
            assertThatIllegalArgumentException().isThrownBy(() -> arena.rewind(outdated.mark()));
        }
    }

    void reset() {
        arena.reset();
        moveTop(0);
    }

    void trim() {
        arena.trim();
    }

    void freeze() {
        if (arena instanceof BlockArena generational) {
            generational.freeze();
            frozen += used;
            frozenBlocks.addAll(blocks);
            outdatedMarks.addAll(marks);
            marks.clear();
            moveTop(0);
        }
    }

    void thaw() {
        if (arena instanceof BlockArena generational) {
            generational.thaw();
            assertThat(frozenBlocks).noneMatch(block -> block.segment().scope().isAlive());
            frozenBlocks.clear();
            frozen = 0;
        }
    }

    LinearModel openScope(Owners owners) {
        return new LinearModel(kind, owners.add(arena.openScope()));
    }

    void close() {
        arena.close();
        assertThat(blocks).allMatch(block -> block.segment().scope().isAlive() == (kind == LinearKind.BORROWED));
    }

    /** Valid only while no scope is open on this arena. */
    void check() {
        assertThat(arena.used()).isEqualTo(used);
        assertThat(arena.committed()).isBetween(used + frozen, arena.capacity());
        if (arena instanceof BlockArena generational) {
            assertThat(generational.frozen()).isEqualTo(frozen);
        }
        for (List<Live> generation : List.of(frozenBlocks, blocks)) {
            for (Live block : generation) {
                assertThat(arena.contains(block.segment())).isTrue();
                assertFilled(block.segment(), block.value());
            }
        }
    }

    private Live fromTop(int pick) {
        return blocks.reversed().get(pick % 2 == 0 ? 0 : pick % blocks.size());
    }

    private void push(MemorySegment block, long size, long alignment) {
        assertThat(block.byteSize()).isEqualTo(size);
        assertThat(block.address() % alignment).isZero();
        assertThat(arena.used() - used).isBetween(size, size + alignment - 1);
        used = arena.used();
        byte value = (byte) (1 + serial++ % 200);
        blocks.add(new Live(block.fill(value), value, used));
    }

    private void checkRefusal(long size, long alignment) {
        if (kind != LinearKind.POOLED) { // a pool can have room only in pieces
            assertThat(size + alignment).isGreaterThan(arena.remaining());
        }
    }

    private void moveTop(long position) {
        used = position;
        blocks.removeIf(block -> block.start() >= position);
        // A block that grew in place after a mark is cut back to it.
        blocks.replaceAll(block -> block.end() <= position
                ? block
                : new Live(block.segment().asSlice(0, position - block.start()), block.value(), position));
        marks.stream().filter(taken -> taken.used() > position).forEach(outdatedMarks::add);
        marks.removeIf(taken -> taken.used() > position);
    }
}
