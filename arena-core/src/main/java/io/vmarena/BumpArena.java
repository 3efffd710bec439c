package io.vmarena;

import io.vmarena.internal.Failures;
import io.vmarena.internal.Fill;
import io.vmarena.internal.Refusal;
import io.vmarena.internal.Requests;
import io.vmarena.internal.SegmentChecks;
import io.vmarena.internal.Space;
import io.vmarena.internal.UncheckedFill;
import io.vmarena.internal.Usage;
import io.vmarena.os.OsException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * Every linear arena and scope: the part of a {@link Space} from some position on.
 *
 * <p>An allocation makes no virtual call unless the window is full, so it compiles alike however many kinds of arena
 * are in use. Its paths merge on an offset and then slice once, which lets escape analysis remove the segment.
 *
 * <p>The public methods are not final, because only then does javac give the public subclasses the bridges that
 * reflection needs.
 */
abstract class BumpArena implements LinearArena {
    private static final long REFUSED = -1;

    private final Space space;

    /** Null if shared. */
    private final @Nullable Thread owner;

    /** The position at which this arena's part of the space begins. */
    private final long floor;

    /** The space's window under this arena's lifetime. */
    private MemorySegment window;

    // In a shared arena these three change under the space's monitor, whose exit pairs with the entry of the next
    // thread that would free memory. The fast path's plain read is only a courtesy to a thread that misuses it.
    private boolean active = true;
    private boolean closed;
    private @Nullable NestedScope child;

    private @Nullable Marks marks;

    /** Creates the arena that owns a space. */
    BumpArena(Space space, boolean shared) {
        this.space = space;
        owner = shared ? null : Thread.currentThread();
        floor = 0;
        window = space.window;
    }

    private BumpArena(Space space, MemorySegment window) {
        this.space = space;
        owner = Thread.currentThread();
        floor = space.position();
        this.window = window;
    }

    @Override
    public MemorySegment allocate(long size, long alignment) {
        long start = claim(size, alignment, true);
        wipe(start, size);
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
        long start = claim(size, alignment, false);
        if (start == REFUSED) {
            return null;
        }
        wipe(start, size);
        return window.asSlice(start, size);
    }

    /** Returns the offset of a new block in the window, as the window is afterwards. */
    private long claim(long size, long alignment, boolean orThrow) {
        Requests.check(size, alignment);
        long start = space.nextStart(alignment);
        if (size <= space.limit - start
                && active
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
            refusal = space.makeRoom(size, alignment, owner != null);
            followWindow();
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

    private void wipe(long start, long size) {
        if (start >= space.dirty) {
            return;
        }
        // What follows the newest block is free, so the wipe may spill into it unless that would erase poison.
        if (size <= UncheckedFill.SMALL
                && space.exclusive
                && !space.poison
                && start <= space.limit - UncheckedFill.SMALL) {
            UncheckedFill.zero(space.base + start, size);
        } else {
            Fill.with((byte) 0, window, start, Math.min(size, space.dirty - start));
        }
    }

    @Override
    public MemorySegment reallocate(MemorySegment block, long newSize, long alignment) {
        Requests.check(newSize, alignment);
        checkUsable();
        SegmentChecks.checkAccessible(block, "The block");
        long position = space.positionIfLast(block);
        long start = block.address() - space.base;
        boolean aligned = (block.address() & (alignment - 1)) == 0;
        if (position >= floor && aligned && fitsInPlace(start, newSize, alignment)) {
            resizeInPlace(start, block.byteSize(), newSize);
        } else {
            start = copyToTop(block, newSize, alignment);
        }
        return window.asSlice(start, newSize);
    }

    private boolean fitsInPlace(long start, long size, long alignment) {
        if (size <= space.limit - start) {
            return start >= 0;
        }
        synchronized (space) {
            checkUsable();
            try {
                return start >= 0 && space.extendWindow(start, size);
            } catch (OsException refusal) {
                throw usage().refused(size, alignment, refusal, "free memory, or lower ArenaOptions.withCommitStep");
            } finally {
                followWindow();
            }
        }
    }

    private void resizeInPlace(long start, long oldSize, long newSize) {
        if (newSize < oldSize) {
            space.lowerTop(start + newSize);
            outdateMarksAbove(space.position());
        } else {
            space.top = start + newSize;
            wipe(start + oldSize, newSize - oldSize);
        }
    }

    private long copyToTop(MemorySegment block, long newSize, long alignment) {
        if (!space.contains(block)) {
            throw new IllegalArgumentException(block + " is not allocated in " + this);
        }
        long kept = Math.min(block.byteSize(), newSize);
        long start = claim(newSize, alignment, true);
        MemorySegment.copy(block, 0, window, start, kept);
        wipe(start + kept, newSize - kept);
        return start;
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
        space.rewind(position);
        followWindow();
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

    /** Runs a change that may call the operating system or replace the window. */
    final void rearrange(Runnable change) {
        synchronized (space) {
            checkUsable();
            try {
                change.run();
            } finally {
                followWindow();
            }
        }
    }

    @Override
    public LinearArena openScope() {
        if (owner != null) {
            return beginScope();
        }
        synchronized (space) {
            return beginScope();
        }
    }

    private NestedScope beginScope() {
        checkUsable();
        NestedScope scope = new NestedScope(this, Arena.ofConfined());
        child = scope;
        active = false;
        return scope;
    }

    final BumpArena innermost() {
        BumpArena innermost = this;
        for (BumpArena inner = child; inner != null; inner = inner.child) {
            innermost = inner;
        }
        return innermost;
    }

    /** Tells whether this arena takes work: it is not closed or closing, and has no open scope. */
    final boolean isActive() {
        return active;
    }

    private void resume() {
        child = null;
        active = true;
        followWindow();
        afterScope();
    }

    /** Called when a scope directly on this arena has ended, and its memory has been given back. */
    void afterScope() {}

    /** Catches up with a space that may have changed its window. */
    void followWindow() {
        // The comparison spares the collector's write barrier.
        if (!isSame(window, space.window)) {
            window = space.window;
        }
    }

    @Override
    public MemorySegment.Scope scope() {
        return space.scope();
    }

    @Override
    public void close() {
        synchronized (space) {
            checkOwner();
            closeWithScopes();
        }
    }

    private void closeWithScopes() {
        Failures failures = new Failures();
        for (BumpArena open = innermost(); open instanceof NestedScope scope; open = scope.parent) {
            failures.unlessRefused(scope::close, scope.scope());
        }
        checkActive();
        // Cleanup actions run inside the close, and must not open a scope on memory that is about to go.
        active = false;
        try {
            failures.unlessRefused(space::close, space.scope());
        } finally {
            active = space.scope().isAlive();
            closed = !active;
        }
        failures.throwFirst();
    }

    @Override
    public long used() {
        return closed ? 0 : space.used() - space.usedAt(floor);
    }

    @Override
    public long committed() {
        return closed ? 0 : space.committed - space.usedAt(floor);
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
        return !closed && (this instanceof NestedScope ? space.containsFrom(floor, segment) : space.contains(segment));
    }

    @Override
    public String toString() {
        return usage().describe(getClass().getSimpleName());
    }

    private Usage usage() {
        return new Usage(space.name, used(), committed(), capacity());
    }

    final boolean drawsOn(Space other) {
        return isSame(space, other);
    }

    final void checkUsable() {
        checkOwner();
        checkActive();
        space.checkAlive();
    }

    /** Like {@link #checkUsable}, but allows an open scope. */
    final void checkOpen() {
        checkOwner();
        if (closed) {
            throw inactive();
        }
    }

    private boolean isOwner() {
        return isSame(owner, Thread.currentThread()) || owner == null;
    }

    private void checkOwner() {
        if (!isOwner()) {
            String remedy = this instanceof NestedScope ? "" : "; see ArenaOptions.withShared";
            throw new WrongThreadException(this + " is confined to " + owner + remedy);
        }
    }

    private void checkActive() {
        if (!active) {
            throw inactive();
        }
    }

    private IllegalStateException inactive() {
        return new IllegalStateException(
                this + (child == null ? " is closed" : " has an open scope, which must be closed first"));
    }

    @SuppressWarnings("ReferenceEquality") // MemorySegment.equals ignores size and lifetime
    private static boolean isSame(@Nullable Object one, Object other) {
        return one == other;
    }

    /** A scope. Its lifetime is always confined, which makes ending it a plain store. */
    private static final class NestedScope extends BumpArena {
        private final BumpArena parent;
        private final Arena lifetime;

        /** The space's window that this scope's own was made from. */
        private MemorySegment followed;

        NestedScope(BumpArena parent, Arena lifetime) {
            super(parent.space, parent.space.view(parent.space.window, lifetime));
            this.parent = parent;
            this.lifetime = lifetime;
            followed = parent.space.window;
        }

        @Override
        void followWindow() {
            MemorySegment current = super.space.window;
            if (!isSame(followed, current)) {
                followed = current;
                super.window = super.space.view(current, lifetime);
            }
        }

        @Override
        public MemorySegment.Scope scope() {
            return lifetime.scope();
        }

        @Override
        public void close() {
            super.checkOwner();
            super.checkActive();
            if (parent.owner != null) {
                end();
            } else {
                synchronized (super.space) {
                    end();
                }
            }
        }

        private void end() {
            super.active = false;
            try {
                super.space.endSegmentsFrom(super.floor);
                lifetime.close();
            } finally {
                // The JDK refuses while a native call uses a segment; a cleanup action throws after the end.
                if (lifetime.scope().isAlive()) {
                    super.active = true;
                } else {
                    giveBack();
                }
            }
        }

        private void giveBack() {
            super.closed = true;
            try {
                super.space.rewind(super.floor);
            } finally {
                parent.resume();
            }
        }
    }
}
