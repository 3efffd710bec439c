package io.vmarena.internal.block;

import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Requests;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The blocks that one JDK scope covers, and that are freed together. */
final class Generation {
    final Lifetime lifetime;

    /** The window while there is no block. */
    final MemorySegment noWindow;

    /** The list of blocks in use, newest first. Only the newest may be empty. */
    @Nullable
    Block newest;

    /** The list of blocks that stale segments may still cover. The last used is first, so rounds repeat. */
    @Nullable
    Block spares;

    /** The frozen generation before this one. */
    @Nullable
    Generation older;

    Generation(boolean shared) {
        lifetime = new Lifetime(shared);
        noWindow = lifetime.segment(0, 0);
    }

    /** Returns the blocks in use, and then the spares. */
    List<Block> blocks() {
        List<Block> blocks = new ArrayList<>();
        for (Block block = newest; block != null; block = block.next) {
            blocks.add(block);
        }
        for (Block block = spares; block != null; block = block.next) {
            blocks.add(block);
        }
        return blocks;
    }

    MemorySegment windowOf(@Nullable Block block) {
        if (block == null) {
            return noWindow;
        }
        if (block.window == null) {
            block.window = lifetime.segment(block.address, block.size);
        }
        return block.window;
    }

    /** Moves a spare to the front of the spares. */
    @SuppressWarnings("ReferenceEquality")
    void promote(Block spare) {
        for (Block before = spares; before != null; before = before.next) {
            if (before.next == spare) {
                before.next = spare.next;
                spare.next = spares;
                spares = spare;
                return;
            }
        }
    }

    long used() {
        return newest == null ? 0 : newest.origin + newest.top;
    }

    boolean containsFrom(long position, MemorySegment segment) {
        for (Block block = newest; block != null; block = block.next) {
            long start = Math.max(0, position - block.origin);
            if (Requests.liesWithin(segment, block.address + start, block.top - start)) {
                return true;
            }
        }
        return false;
    }
}
