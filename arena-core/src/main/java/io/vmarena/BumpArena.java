package io.vmarena;

import io.vmarena.internal.Fill;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Space;
import io.vmarena.internal.UncheckedFill;
import io.vmarena.internal.Usage;
import io.vmarena.internal.guard.GuardedSpace;
import java.lang.foreign.MemorySegment;
import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;

/**
 * Every linear arena and scope: moves the top of a {@link Space} up and down, from some position on.
 *
 * <p>An allocation makes no virtual call unless the window is full, so it compiles alike however many kinds of arena
 * are in use. Its paths merge on an offset and then slice once, which lets escape analysis remove the segment.
 */
abstract class BumpArena extends ArenaLifecycle {
    private static final long REFUSED = -1;

    /** The position at which this arena's part of the space begins. */
    final long floor;

    /** The space's window under this arena's lifetime. */
    MemorySegment window;

    /** The thread that may zero free memory unchecked. Null if another could unmap it, or if it holds poison. */
    private final @Nullable Thread soleWriter = space.exclusive && !space.poison ? owner : null;

    private @Nullable Marks marks;

    /** Creates the arena that owns a space. */
    BumpArena(Space space, boolean shared) {
        super(space, shared ? null : Thread.currentThread());
        floor = 0;
        window = space.window;
    }

    /** Creates a scope at the top of a space. */
    BumpArena(Space space, MemorySegment window) {
        super(space, Thread.currentThread());
        floor = space.position();
        this.window = window;
    }

    @Override
    public MemorySegment allocate(long size, long alignment) {
        long start = claimZeroed(size, alignment, true);
        return window.asSlice(start, size);
    }

    @Override
    public MemorySegment allocateUninitialized(long size, long alignment) {
        long start = claim(size, alignment, true);
        if (space.poison) {
            Fill.with(Fill.UNINITIALIZED, window, start, size);
        }
        return window.asSlice(start, size);
    }

    @Override
    public @Nullable MemorySegment tryAllocate(long size, long alignment) {
        long start = claimZeroed(size, alignment, false);
        return start == REFUSED ? null : window.asSlice(start, size);
    }

    @Override
    public MemorySegment allocateFrom(String string, Charset charset) {
        if (space instanceof GuardedSpace guarded) {
            return guarded.allocateString(() -> super.allocateFrom(string, charset));
        }
        return super.allocateFrom(string, charset);
    }

    /** A small block comes first, with the fewest tests, because a loop that holds any call reloads every field. */
    private long claimZeroed(long size, long alignment, boolean orThrow) {
        Requests.check(size, alignment);
        long start = space.nextStart(alignment);
        if (size <= UncheckedFill.MOST
                && size + UncheckedFill.STEP <= space.limit - start
                && ready
                && isSame(soleWriter, Thread.currentThread())) {
            space.top = start + size;
            if (start < space.dirty) {
                UncheckedFill.zeroOnward(space.base + start, size); // it may spill into what follows, which is free
            }
            return start;
        }
        start = claim(size, alignment, orThrow);
        if (start != REFUSED) {
            wipe(start, size);
        }
        return start;
    }

    /** Returns the offset of a new block in the window, as the window is afterwards. */
    final long claim(long size, long alignment, boolean orThrow) {
        Requests.check(size, alignment);
        long start = space.nextStart(alignment);
        if (size <= space.limit - start
                && ready
                && isOwner()
                && (space.exclusive || window.scope().isAlive())) {
            space.top = start + size;
            return start;
        }
        return claimSlowly(size, alignment, orThrow);
    }

    private long claimSlowly(long size, long alignment, boolean orThrow) {
        Refusal refusal;
        synchronized (space) {
            checkUsable();
            ready = false;
            refusal = space.makeRoom(size, alignment, owner != null);
            followWindow();
            ready = true;
            if (refusal == null) {
                long start = space.nextStart(alignment);
                space.top = start + size;
                return start;
            }
        }
        if (orThrow) {
            throw refusal.report(usage(), size, alignment);
        }
        return REFUSED;
    }

    final void wipe(long start, long size) {
        if (start < space.dirty) {
            Fill.with((byte) 0, window, start, Math.min(size, space.dirty - start));
        }
    }

    @Override
    public MemorySegment reallocate(MemorySegment block, long newSize, long alignment) {
        long start = Resize.resize(this, block, newSize, alignment);
        return window.asSlice(start, newSize);
    }

    @Override
    public boolean pop(MemorySegment block) {
        checkUsable();
        long position = space.positionIfLast(block);
        if (position < floor || !block.scope().isAlive()) {
            return false;
        }
        rewindTo(position);
        return true;
    }

    @Override
    public Mark mark() {
        checkUsable();
        return marks().issue(space.position());
    }

    @Override
    public void rewind(Mark mark) {
        checkUsable();
        rewindTo(marks().redeem(mark));
    }

    @Override
    public void reset() {
        checkUsable();
        rewindTo(floor);
    }

    private void rewindTo(long position) {
        outdateMarksAbove(position);
        try {
            space.rewind(position);
            followWindow();
        } catch (Error error) {
            ready = false;
            throw error;
        }
    }

    private Marks marks() {
        if (marks == null) {
            marks = new Marks();
        }
        return marks;
    }

    final void outdateMarksAbove(long position) {
        if (marks != null) {
            marks.topFellTo(position);
        }
    }

    @Override
    public void trim() {
        rearrange(space::trim);
    }

    @Override
    void followWindow() {
        // The comparison spares the collector's write barrier.
        if (!isSame(window, space.window)) {
            window = space.window;
        }
    }

    @Override
    public long used() {
        return hasEnded() ? 0 : space.used() - space.usedAt(floor);
    }

    @Override
    public long committed() {
        return hasEnded() ? 0 : space.committed - space.usedAt(floor);
    }

    @Override
    public long capacity() {
        return space.capacity - space.usedAt(floor);
    }

    @Override
    public long remaining() {
        return capacity() - used() - space.frozen();
    }

    @Override
    public boolean contains(MemorySegment segment) {
        checkOwner();
        return !hasEnded() && space.contains(segment);
    }

    @Override
    public String toString() {
        return usage().describe(getClass().getSimpleName());
    }

    final Usage usage() {
        return new Usage(space.name, used(), committed(), capacity());
    }
}
