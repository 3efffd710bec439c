package io.vmarena.internal;

import io.vmarena.ArenaOptions;
import io.vmarena.os.OsException;
import io.vmarena.os.jvm.NativeAccess;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * The memory behind a linear arena and its scopes. Allocation bumps an offset through a <em>window</em>; subclasses say
 * what happens when the window is full.
 *
 * <pre>
 * base                top          dirty            limit
 *  | handed out        | was once   | never used     |
 * </pre>
 *
 * <p>The fields are plain, and a shared arena's user may race on them. Two rules keep that from crashing the JVM. A
 * window covers accessible pages only, so the JDK's bounds check catches any offset that a race produces. And whatever
 * calls the operating system holds this object's monitor, under which it has seen that the space is open.
 *
 * <p>A method that an {@link Error} cuts short leaves the space consistent, and can be called again.
 */
public abstract class Space {
    public static final long NOT_LAST = -1;

    /** More than a process can map, and little enough that sums of sizes cannot overflow. */
    public static final long LARGEST_REQUEST = 1L << 47;

    public final String name;
    public final long capacity;
    public final boolean poison;

    /** Whether one thread alone can use this space and free its memory, so that neither can race with a store. */
    public final boolean exclusive;

    public MemorySegment window = MemorySegment.NULL;

    /** The window's address. */
    public long base;

    /** The bytes in use before this window. */
    public long origin;

    public long top;

    /** Where the window's room ends. Negative if even an empty request needs {@link #makeRoom}. */
    public long limit = -1;

    /** Free bytes below this may be non-zero. Trimming does not lower it, as a stale segment can write there later. */
    public long dirty;

    public long committed;

    protected Space(String name, long capacity, boolean poison, boolean exclusive) {
        Startup.ensure();
        this.exclusive = exclusive;
        this.name = name;
        this.capacity = capacity;
        this.poison = poison;
    }

    protected Space(ArenaOptions options) {
        this(options.name(), options.capacity(), options.poison(), !options.shared());
        Startup.ensureForOwnMemory();
        if (options.initialCommit() > capacity) {
            throw new IllegalArgumentException(
                    "The initial commit " + options.initialCommit() + " exceeds the capacity " + capacity);
        }
    }

    public abstract MemorySegment.Scope scope();

    /** Tells whether the segments that the arena itself hands out, or has handed out, may have that scope. */
    public boolean hasScope(MemorySegment.Scope scope) {
        return scope().equals(scope);
    }

    /** Gives unused memory back. Called under the monitor. */
    public abstract void trim();

    /** Ends {@link #scope()} and frees the memory. Called under the monitor. */
    public abstract void close();

    /**
     * Makes the request fit at the top of the window, which may then be a new one. Called under the monitor.
     *
     * @param confined whether the request comes from a confined arena or scope
     */
    public abstract @Nullable Refusal makeRoom(long size, long alignment, boolean confined);

    /**
     * Tries to raise the limit of the present window over a range. Called under the monitor.
     *
     * @throws OsException if the window could reach that far, but the system refuses
     */
    public boolean extendWindow(long start, long size) {
        return false;
    }

    /** Returns the window as a scope hands it out. The arena ends its scopes before it frees anything. */
    public MemorySegment view(MemorySegment window, Arena scopeLifetime) {
        return NativeAccess.segment(window.address(), window.byteSize(), scopeLifetime);
    }

    /** Ends the segments of a closing scope that its own lifetime does not cover. Throws if the JDK refuses. */
    public void endSegmentsFrom(long position) {}

    /** Throws if the memory has gone although the arena is open. */
    public void checkAlive() {}

    public long used() {
        return origin + top;
    }

    /** Returns the bytes that are in use but not counted by {@link #used()}. */
    public long frozen() {
        return 0;
    }

    /** Returns what a mark or a scope remembers. It starts at 0 and never falls with an allocation. */
    public long position() {
        return origin + top;
    }

    /** Returns what {@link #used()} was at a position that is not above the present one. */
    public long usedAt(long position) {
        return position;
    }

    public void rewind(long position) {
        lowerTop(position);
    }

    /** Returns the position at which a block starts if it ends at the top, or else {@link #NOT_LAST}. */
    public long positionIfLast(MemorySegment block) {
        long start = block.address() - base;
        return block.isNative() && start >= 0 && start + block.byteSize() == top ? origin + start : NOT_LAST;
    }

    public boolean contains(MemorySegment segment) {
        return containsFrom(0, segment);
    }

    /** Tells whether a segment lies in what was handed out from a position on. */
    public boolean containsFrom(long position, MemorySegment segment) {
        return Requests.liesWithin(segment, base + position, top - position);
    }

    public final long nextStart(long alignment) {
        return ((top + (base + alignment - 1)) & -alignment) - base;
    }

    public final void lowerTop(long newTop) {
        long oldTop = top;
        if (newTop < oldTop) {
            dirty = Math.max(dirty, oldTop);
            top = newTop;
            if (poison) {
                Fill.with(Fill.RELEASED, window, newTop, oldTop - newTop);
            }
        }
    }

    protected final void setWindow(MemorySegment newWindow, long newLimit) {
        base = newWindow.address();
        window = newWindow;
        limit = newLimit;
    }
}
