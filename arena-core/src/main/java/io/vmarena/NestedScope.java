package io.vmarena;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** A scope. Its lifetime is always confined, which makes ending it a plain store. */
final class NestedScope extends BumpArena {
    final ArenaLifecycle parent;
    private final Arena lifetime;

    /** The space's window that this scope's own was made from. */
    private MemorySegment followed;

    NestedScope(ArenaLifecycle parent, Arena lifetime) {
        super(parent.space, parent.space.view(parent.space.window, lifetime));
        this.parent = parent;
        this.lifetime = lifetime;
        followed = parent.space.window;
    }

    @Override
    void followWindow() {
        MemorySegment current = space.window;
        if (!isSame(followed, current)) {
            window = space.view(current, lifetime);
            followed = current;
        }
    }

    @Override
    public MemorySegment.Scope scope() {
        return lifetime.scope();
    }

    @Override
    public boolean contains(MemorySegment segment) {
        checkOwner();
        return !hasEnded() && space.containsFrom(floor, segment);
    }

    @Override
    public void close() {
        checkOwner();
        if (!active) {
            catchUp();
        }
        if (parent.owner != null) {
            end();
        } else {
            synchronized (space) {
                end();
            }
        }
    }

    private void end() {
        active = false;
        ready = false;
        try {
            space.endSegmentsFrom(floor);
            lifetime.close();
        } finally {
            active = true;
            // The JDK refuses while a native call uses a segment; a cleanup action throws after the end.
            if (!lifetime.scope().isAlive()) {
                parent.resumeAfter(this);
            }
        }
    }
}
