package io.vmarena.internal.pool;

import io.vmarena.internal.Requests;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A pool's free ranges, in a crit-bit tree on their offsets. It needs no balancing, and its depth is at most the number
 * of bits in an offset, however many blocks there are. It lives on the heap, where no stray write can reach it.
 */
public final class Holes {
    public static final long NONE = -1;

    private @Nullable Node root;
    private long count;
    private long bytes;

    private abstract static sealed class Node permits Hole, Fork {
        /** The lowest offset of a hole in this subtree. */
        long start;

        /** The size of the largest hole in this subtree. */
        long size;
    }

    private static final class Hole extends Node {
        Hole(long start, long size) {
            this.start = start;
            this.size = size;
        }

        long end() {
            return start + size;
        }
    }

    private static final class Fork extends Node {
        /** The highest bit in which the offsets below differ. It is clear on the low side. */
        final long bit;

        Node low;
        Node high;

        Fork(long bit, Node low, Node high) {
            this.bit = bit;
            this.low = low;
            this.high = high;
        }

        Node summarized() {
            start = low.start;
            size = Math.max(low.size, high.size);
            return this;
        }
    }

    public long count() {
        return count;
    }

    public long bytes() {
        return bytes;
    }

    public long largest() {
        return root == null ? 0 : root.size;
    }

    /**
     * Takes the lowest free range of a size whose offset plus {@code skew} is aligned.
     *
     * @return its offset, or {@link #NONE}
     */
    public long take(long size, long skew, long alignment) {
        Hole hole = root == null ? null : firstFit(root, size, skew, alignment);
        if (hole == null) {
            return NONE;
        }
        long start = Requests.alignOffset(skew, hole.start, alignment);
        remove(hole);
        add(hole.start, start);
        add(start + size, hole.end());
        return start;
    }

    /** Frees a range, and joins it to the holes on both sides. */
    public void give(long start, long end) {
        Hole before = lastFrom(start);
        Hole after = lastFrom(end);
        long joinedStart = before != null && before.end() == start ? remove(before).start : start;
        long joinedEnd = after != null && after.start == end ? remove(after).end() : end;
        add(joinedStart, joinedEnd);
    }

    public boolean overlap(long start, long end) {
        Hole hole = lastFrom(end - 1);
        return hole != null && hole.end() > start;
    }

    private static @Nullable Hole firstFit(Node node, long size, long skew, long alignment) {
        if (node.size < size) {
            return null;
        }
        if (node instanceof Fork fork) {
            Hole low = firstFit(fork.low, size, skew, alignment);
            return low != null ? low : firstFit(fork.high, size, skew, alignment);
        }
        Hole hole = (Hole) node;
        return size <= hole.end() - Requests.alignOffset(skew, hole.start, alignment) ? hole : null;
    }

    /** Returns the last hole that starts at or before an offset. */
    private @Nullable Hole lastFrom(long offset) {
        Node node = root;
        while (node instanceof Fork fork) {
            node = fork.high.start <= offset ? fork.high : fork.low;
        }
        return node instanceof Hole hole && hole.start <= offset ? hole : null;
    }

    private void add(long start, long end) {
        if (start < end) {
            Hole hole = new Hole(start, end - start);
            root = root == null ? hole : with(root, hole);
            count++;
            bytes += hole.size;
        }
    }

    private Hole remove(Hole hole) {
        root = without(Objects.requireNonNull(root), hole);
        count--;
        bytes -= hole.size;
        return hole;
    }

    private static Node with(Node node, Hole hole) {
        long bit = Long.highestOneBit(node.start ^ hole.start);
        if (!(node instanceof Fork fork) || bit > fork.bit) {
            return (hole.start < node.start ? new Fork(bit, hole, node) : new Fork(bit, node, hole)).summarized();
        }
        if ((hole.start & fork.bit) == 0) {
            fork.low = with(fork.low, hole);
        } else {
            fork.high = with(fork.high, hole);
        }
        return fork.summarized();
    }

    private static @Nullable Node without(Node node, Hole hole) {
        if (!(node instanceof Fork fork)) {
            return null;
        }
        boolean isLow = (hole.start & fork.bit) == 0;
        Node rest = without(isLow ? fork.low : fork.high, hole);
        if (rest == null) {
            return isLow ? fork.high : fork.low;
        }
        if (isLow) {
            fork.low = rest;
        } else {
            fork.high = rest;
        }
        return fork.summarized();
    }
}
