package io.vmarena;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** Every way to get a working {@link LinearArena}. All but scratch are small enough for tests to fill. */
enum LinearKind {
    VIRTUAL,
    SHARED_POISONED_VIRTUAL,
    FIXED,
    BORROWED,
    BLOCK,
    SHARED_POISONED_BLOCK,
    POOLED,
    GUARDED,
    VIRTUAL_SCOPE,
    BLOCK_SCOPE,
    SCRATCH;

    private static final long CAPACITY = 512 << 10;
    private static final ArenaOptions SMALL =
            ArenaOptions.defaults().withCapacity(CAPACITY).withCommitStep(1);

    LinearArena open(Owners owners) {
        return owners.add(
                switch (this) {
                    case VIRTUAL -> VirtualArena.create(SMALL);
                    case SHARED_POISONED_VIRTUAL ->
                        VirtualArena.create(SMALL.withShared(true).withPoison(true));
                    case FIXED -> FixedArena.create(CAPACITY);
                    case BORROWED -> FixedArena.over(misalignedAndDirty(owners));
                    case BLOCK -> BlockArena.create(SMALL);
                    case SHARED_POISONED_BLOCK ->
                        BlockArena.create(SMALL.withShared(true).withPoison(true));
                    case POOLED -> BlockArena.over(owners.add(MemoryPool.create(CAPACITY)));
                    case GUARDED -> GuardedArena.create(SMALL);
                    case VIRTUAL_SCOPE -> scopeAboveData(VIRTUAL.open(owners));
                    case BLOCK_SCOPE -> scopeAboveData(BLOCK.open(owners));
                    case SCRATCH -> Scratch.open();
                });
    }

    /** Whether the last block can grow in place up to the capacity. */
    boolean isContiguous() {
        return switch (this) {
            case VIRTUAL, SHARED_POISONED_VIRTUAL, FIXED, BORROWED, VIRTUAL_SCOPE -> true;
            case BLOCK, SHARED_POISONED_BLOCK, POOLED, GUARDED, BLOCK_SCOPE, SCRATCH -> false;
        };
    }

    boolean isPoisoned() {
        return this == SHARED_POISONED_VIRTUAL || this == SHARED_POISONED_BLOCK;
    }

    private static MemorySegment misalignedAndDirty(Owners owners) {
        return owners.add(Arena.ofConfined())
                .allocate(CAPACITY + 3, 16)
                .asSlice(3)
                .fill((byte) -1);
    }

    private static LinearArena scopeAboveData(LinearArena parent) {
        parent.allocate(1001, 1);
        return parent.openScope();
    }
}
