package io.vmarena;

import io.vmarena.internal.Failures;
import io.vmarena.internal.Space;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * When a linear arena takes work: on its own thread, while it is open, and while no scope is open on it.
 *
 * <p>An {@link Error} can strike between a change of the space and the arena's catching up with it. That leaves
 * {@link #ready} cleared, and the next call completes what is missing.
 *
 * <p>The public methods here and in {@link BumpArena} are not final, because only then does javac give the public
 * subclasses the bridges that reflection needs.
 */
abstract class ArenaLifecycle implements LinearArena {
    final Space space;

    /** Null if shared. */
    final @Nullable Thread owner;

    // In a shared arena these three change under the space's monitor, whose exit pairs with the entry of the next
    // thread that would free memory. An arena is active unless it is closing, is closed or has a child.
    boolean active = true;
    boolean closed;

    @Nullable
    NestedScope child;

    /** Active and up to date. A thread that misuses a shared arena may see any value, and the bounds check saves it. */
    boolean ready = true;

    ArenaLifecycle(Space space, @Nullable Thread owner) {
        this.space = space;
        this.owner = owner;
    }

    /** Catches up with a space that may have changed its window. */
    abstract void followWindow();

    /** Called when a scope directly on this arena has ended, and its memory has been given back. */
    void afterScope() {}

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
        ready = false;
        return scope;
    }

    /** Also true if an error came just after the lifetime had ended, but not while its cleanup actions still run. */
    final boolean hasEnded() {
        return closed || (!ready && active && !scope().isAlive());
    }

    /** Returns the innermost scope that is open on this arena, or else the arena. */
    final ArenaLifecycle innermost() {
        ArenaLifecycle innermost = this;
        for (NestedScope inner = child; inner != null && !inner.hasEnded(); inner = inner.child) {
            innermost = inner;
        }
        return innermost;
    }

    /** Takes back the memory of the child, which has ended. Can be repeated if an error cuts it short. */
    final void resumeAfter(NestedScope ended) {
        ended.closed = true;
        ended.active = false;
        RuntimeException damage = null;
        try {
            space.rewind(ended.floor);
        } catch (RuntimeException reportedAfterRewinding) {
            damage = reportedAfterRewinding;
        }
        child = null;
        active = true;
        followWindow();
        ready = true;
        afterScope();
        if (damage != null) {
            throw damage;
        }
    }

    /** Runs a change that may call the operating system or replace the window. */
    final void rearrange(Runnable change) {
        synchronized (space) {
            checkUsable();
            ready = false;
            change.run();
            followWindow();
            ready = active;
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
            Failures failures = new Failures();
            for (ArenaLifecycle open = innermost(); open instanceof NestedScope scope; open = scope.parent) {
                failures.unlessRefused(scope::close, scope.scope());
            }
            catchUp();
            closeSpace(failures);
            failures.throwFirst();
        }
    }

    private void closeSpace(Failures failures) {
        // Cleanup actions run inside the close, and must not open a scope on memory that is about to go.
        active = false;
        ready = false;
        try {
            failures.unlessRefused(space::close, space.scope());
        } finally {
            active = true; // in case even the question overflows the stack, which the close then did before it
            closed = !space.scope().isAlive();
            active = !closed;
        }
    }

    final void checkUsable() {
        checkOwner();
        if (!ready || !active) {
            catchUp();
        }
        space.checkAlive();
    }

    /** Completes whatever an exception left undone, and throws unless the arena is active then. */
    final void catchUp() {
        synchronized (space) {
            NestedScope scope = child;
            if (scope != null && scope.hasEnded()) {
                resumeAfter(scope);
            }
            if (!active || hasEnded()) {
                throw inactive();
            }
            followWindow();
            ready = true;
        }
    }

    /** Like {@link #checkUsable}, but allows an open scope. */
    final void checkOpen() {
        checkOwner();
        if (hasEnded()) {
            throw inactive();
        }
    }

    final boolean isOwner() {
        return isSame(owner, Thread.currentThread()) || owner == null;
    }

    final void checkOwner() {
        if (!isOwner()) {
            String remedy = this instanceof NestedScope ? "" : "; see ArenaOptions.withShared";
            throw new WrongThreadException(this + " is confined to " + owner + remedy);
        }
    }

    private IllegalStateException inactive() {
        return new IllegalStateException(
                this + (child == null ? " is closed" : " has an open scope, which must be closed first"));
    }

    @SuppressWarnings("ReferenceEquality") // MemorySegment.equals ignores size and lifetime
    static boolean isSame(@Nullable Object one, Object other) {
        return one == other;
    }
}
