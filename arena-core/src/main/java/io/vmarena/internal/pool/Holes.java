package io.vmarena.internal.pool;

import io.vmarena.internal.Requests;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A pool's free ranges, in a crit-bit tree on their offsets. It needs no balancing, and its depth is at most the number
 * of bits in an offset, however many blocks there are. It lives on the heap, where no stray write can reach it.
 *
 * <p>A change that an {@link Error} cuts short has not happened: the next call builds the tree anew without it.
 */
public final class Holes {
    public static final long NONE = -1;

    private @Nullable Node root;
    private long count;
    private long bytes;

    // Set only by a change that was cut short: the range that it worked on, and the holes that were there before.
    private boolean damaged;
    private long damagedStart;
    private long damagedEnd;
    private @Nullable Hole firstLost;
    private @Nullable Hole secondLost;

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
        repairIfDamaged();
        return count;
    }

    public long bytes() {
        repairIfDamaged();
        return bytes;
    }

    public long largest() {
        repairIfDamaged();
        return root == null ? 0 : root.size;
    }

    /**
     * Takes the lowest free range of a size whose offset plus {@code skew} is aligned.
     *
     * @return its offset, or {@link #NONE}
     */
    public long take(long size, long skew, long alignment) {
        repairIfDamaged();
        Hole hole = root == null ? null : firstFit(root, size, skew, alignment);
        if (hole == null) {
            return NONE;
        }
        long start = Requests.alignOffset(skew, hole.start, alignment);
        replace(hole, null, hole.start, hole.end(), start, start + size);
        return start;
    }

    /** Frees a range, and joins it to the holes on both sides. */
    public void give(long start, long end) {
        repairIfDamaged();
        Hole nearest = lastFrom(end);
        Hole high = nearest != null && nearest.start == end ? nearest : null;
        Hole before = high == null ? nearest : lastFrom(start);
        Hole low = before != null && before.end() == start ? before : null;
        long joinedEnd = high == null ? end : high.end();
        replace(low, high, low == null ? start : low.start, joinedEnd, joinedEnd, joinedEnd);
    }

    /** Makes a range free but for one taken part, in the place of the holes that it has now. */
    private void replace(
            @Nullable Hole first, @Nullable Hole second, long start, long end, long takenStart, long takenEnd) {
        try {
            remove(first);
            remove(second);
            add(start, takenStart);
            add(takenEnd, end);
        } catch (Error error) {
            damaged = true;
            damagedStart = start;
            damagedEnd = end;
            firstLost = first;
            secondLost = second;
            throw error;
        }
    }

    private void repairIfDamaged() {
        if (damaged) {
            Holes repaired = new Holes();
            copyIntact(root, repaired);
            if (firstLost != null) {
                repaired.add(firstLost.start, firstLost.end());
            }
            if (secondLost != null) {
                repaired.add(secondLost.start, secondLost.end());
            }
            root = repaired.root;
            count = repaired.count;
            bytes = repaired.bytes;
            damaged = false;
        }
    }

    /** Each step of a change alters one link, so all other holes are still in the tree, whatever its forks say. */
    private void copyIntact(@Nullable Node node, Holes copy) {
        if (node instanceof Fork fork) {
            copyIntact(fork.low, copy);
            copyIntact(fork.high, copy);
        } else if (node instanceof Hole hole && (hole.start < damagedStart || hole.start >= damagedEnd)) {
            copy.add(hole.start, hole.end());
        }
    }

    public boolean overlap(long start, long end) {
        repairIfDamaged();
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

    private void remove(@Nullable Hole hole) {
        if (hole != null) {
            root = without(Objects.requireNonNull(root), hole);
            count--;
            bytes -= hole.size;
        }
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
