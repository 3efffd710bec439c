package io.vmarena;

import io.vmarena.internal.Requests;
import io.vmarena.internal.SegmentChecks;
import io.vmarena.internal.Space;
import io.vmarena.os.OsException;
import java.lang.foreign.MemorySegment;

/** {@link LinearArena#reallocate}: in place if the block is the last, and otherwise by copying. */
final class Resize {
    private Resize() {}

    /** Returns the offset of the resized block in the arena's window, as the window is afterwards. */
    static long resize(BumpArena arena, MemorySegment block, long newSize, long alignment) {
        Requests.check(newSize, alignment);
        arena.checkUsable();
        SegmentChecks.checkAccessible(block, "The block");
        Space space = arena.space;
        long position = space.positionIfLast(block);
        long start = block.address() - space.base;
        boolean aligned = (block.address() & (alignment - 1)) == 0;
        if (position < arena.floor || !aligned || !fitsInPlace(arena, start, newSize, alignment)) {
            return copyToTop(arena, block, newSize, alignment);
        }
        long oldSize = block.byteSize();
        if (newSize < oldSize) {
            arena.outdateMarksAbove(position + newSize);
            space.lowerTop(start + newSize);
        } else {
            arena.wipe(start + oldSize, newSize - oldSize);
            space.top = start + newSize;
        }
        return start;
    }

    private static boolean fitsInPlace(BumpArena arena, long start, long size, long alignment) {
        Space space = arena.space;
        if (start >= 0 && size > space.limit - start) {
            try {
                arena.rearrange(() -> space.extendWindow(start, size));
            } catch (OsException refusal) {
                throw arena.usage()
                        .refused(size, alignment, refusal, "free memory, or lower ArenaOptions.withCommitStep");
            }
        }
        return start >= 0 && size <= space.limit - start;
    }

    private static long copyToTop(BumpArena arena, MemorySegment block, long newSize, long alignment) {
        // The memory at which an empty block points may have been set aside as unused, so its lifetime identifies it.
        if (!arena.space.contains(block) && !(block.byteSize() == 0 && isLifetimeOf(arena, block.scope()))) {
            throw new IllegalArgumentException(block + " is not allocated in " + arena);
        }
        long kept = Math.min(block.byteSize(), newSize);
        long start = arena.claim(newSize, alignment, true);
        MemorySegment.copy(block, 0, arena.window, start, kept);
        arena.wipe(start + kept, newSize - kept);
        return start;
    }

    private static boolean isLifetimeOf(ArenaLifecycle arena, MemorySegment.Scope lifetime) {
        for (ArenaLifecycle inner = arena; inner instanceof NestedScope scope; inner = scope.parent) {
            if (scope.scope().equals(lifetime)) {
                return true;
            }
        }
        return arena.space.hasScope(lifetime);
    }
}
