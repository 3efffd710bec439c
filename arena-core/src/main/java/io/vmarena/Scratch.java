package io.vmarena;

import io.vmarena.internal.block.MallocBlocks;
import io.vmarena.internal.block.ScratchDisposal;
import java.lang.foreign.SegmentAllocator;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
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
    /**
     * Made on first use under the class's monitor, and not in a class initializer, which could fail only once. Its
     * fields are final, so a plain load is enough.
     */
    private static @Nullable Scratch instance;

    // What a thread holds is all of the JDK's classes, for the reason that ScratchDisposal gives.
    @SuppressWarnings("ThreadLocalUsage") // there is one instance
    private final ThreadLocal<WeakReference<ScratchArena>> firstArena = new ThreadLocal<>();

    @SuppressWarnings("ThreadLocalUsage")
    private final ThreadLocal<List<Object>> tokens = new ThreadLocal<>();

    private final ScratchDisposal disposal = new ScratchDisposal();

    private Scratch() {}

    /**
     * Opens a {@linkplain LinearArena#openScope() scope} on a reusable arena of the calling thread. It nests in any
     * scratch scope that is open on that arena, which then refuses work until this one closes.
     *
     * @param conflicts the allocators that will be used while the scope is open; it is on none of their arenas
     * @return the scope, which the caller closes
     */
    public static LinearArena open(SegmentAllocator... conflicts) {
        Scratch scratch = instance;
        ScratchArena first = scratch == null ? null : scratch.firstOfThread();
        if (first != null && first.ready && !first.underliesAny(conflicts)) {
            return first.openOutermostScope();
        }
        return (scratch != null ? scratch : start()).openSlowly(conflicts);
    }

    private static synchronized Scratch start() {
        if (instance == null) {
            instance = new Scratch();
        }
        return instance;
    }

    private @Nullable ScratchArena firstOfThread() {
        WeakReference<ScratchArena> reference = firstArena.get();
        return reference == null ? null : reference.get();
    }

    private LinearArena openSlowly(SegmentAllocator[] conflicts) {
        ScratchArena arena = firstOfThread();
        if (arena == null) {
            arena = addArenaToThread();
            firstArena.set(new WeakReference<>(arena));
        }
        while (arena.underliesAny(conflicts) || arena.isEndingAScope()) {
            if (arena.next == null) {
                arena.next = addArenaToThread();
            }
            arena = arena.next;
        }
        return arena.openInnermostScope();
    }

    private ScratchArena addArenaToThread() {
        List<Object> held = Objects.requireNonNullElseGet(tokens.get(), () -> new ArrayList<>(1));
        tokens.set(held);
        MallocBlocks memory = disposal.newMemory();
        ScratchArena arena = ScratchArena.create(memory);
        held.add(disposal.keepForThread(arena, memory));
        return arena;
    }
}
