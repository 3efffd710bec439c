package io.vmarena.internal.block;

import io.vmarena.internal.Lifetime;
import io.vmarena.internal.Requests;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/** The blocks that one JDK scope covers, and that are freed together. */
final class Generation {
    final Lifetime lifetime;

    /** The blocks in use, oldest first. Only the last may be empty. */
    final List<Block> chain = new ArrayList<>();

    /** Blocks that stale segments may still cover. The last is tried first, so a round repeats the one before. */
    final List<Block> spares = new ArrayList<>();

    Generation(boolean shared) {
        lifetime = new Lifetime(shared);
    }

    boolean isAlive() {
        return lifetime.isAlive();
    }

    /** Returns a copy, which the caller may walk while it changes the generation. */
    List<Block> blocks() {
        List<Block> blocks = new ArrayList<>(chain);
        blocks.addAll(spares);
        return blocks;
    }

    long used() {
        return chain.isEmpty() ? 0 : chain.getLast().origin + chain.getLast().top;
    }

    boolean containsFrom(long position, MemorySegment segment) {
        for (Block block : chain.reversed()) {
            long start = Math.max(0, position - block.origin);
            if (Requests.liesWithin(segment, block.address + start, block.top - start)) {
                return true;
            }
        }
        return false;
    }
}
