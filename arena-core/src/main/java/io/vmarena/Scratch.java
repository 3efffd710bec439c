package io.vmarena;

import io.vmarena.os.VirtualMemory;
import java.lang.foreign.SegmentAllocator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Temporary memory without an arena to pass around.
 *
 * {@snippet :
 * MemorySegment shout(String text, SegmentAllocator result) {
 *     try (LinearArena scratch = Scratch.open(result)) {
 *         MemorySegment draft = scratch.allocateFrom(text.toUpperCase());
 *         return result.allocate(draft.byteSize()).copyFrom(draft);
 *     }
 * }
 * }
 *
 * <p>Between uses each scratch arena keeps at most 4 MiB, or 2 KiB on a virtual thread. That is freed too, along with
 * any scope that was left open, when the thread is seen to have ended: by the garbage collector, or by later platform
 * threads as they start to use scratch memory.
 */
public final class Scratch {
    private static final ThreadLocal<Scratch> FIRST = new ThreadLocal<>();

    private final ScratchArena arena = ScratchArena.create(this);

    /** The thread's next arena, made when a caller first has a conflict with this one. */
    private @Nullable Scratch next;

    private Scratch() {}

    /**
     * Opens a {@linkplain LinearArena#openScope() scope} on a reusable arena of the calling thread. It nests in any
     * scratch scope that is open on that arena, which then refuses work until this one closes.
     *
     * @param conflicts the allocators that will be used while the scope is open; it is on none of their arenas
     * @return the scope, which the caller closes
     */
    public static LinearArena open(SegmentAllocator... conflicts) {
        Scratch first = FIRST.get();
        if (first != null && first.arena.isActive() && !first.underliesAny(conflicts)) {
            return first.arena.openOutermostScope(first);
        }
        return openSlowly(conflicts);
    }

    private static LinearArena openSlowly(SegmentAllocator[] conflicts) {
        Scratch scratch = FIRST.get();
        if (scratch == null) {
            // Fails with the flag to set or the platform's name, rather than inside a class initializer.
            VirtualMemory.system();
            scratch = new Scratch();
            FIRST.set(scratch);
        }
        while (scratch.underliesAny(conflicts) || scratch.arena.isEndingAScope()) {
            if (scratch.next == null) {
                scratch.next = new Scratch();
            }
            scratch = scratch.next;
        }
        ScratchArena arena = scratch.arena;
        return arena.isActive()
                ? arena.openOutermostScope(scratch)
                : arena.innermost().openScope();
    }

    private boolean underliesAny(SegmentAllocator[] conflicts) {
        for (SegmentAllocator conflict : conflicts) {
            if (arena.underlies(Objects.requireNonNull(conflict, "conflict"))) {
                return true;
            }
        }
        return false;
    }
}
