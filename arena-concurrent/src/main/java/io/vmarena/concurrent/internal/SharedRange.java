package io.vmarena.concurrent.internal;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.internal.Backing;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Usage;
import io.vmarena.os.OsException;
import java.lang.foreign.MemorySegment;

/** The committed part of a range that many threads use, and the spinlock under which it grows, shrinks and closes. */
public final class SharedRange {
    /** No request fits below this limit, so the fast paths need no check of their own for a closed range. */
    private static final long CLOSED = -1;

    private final Backing backing;

    /** A commit may wait for a device or a huge page, and threads that polled the lock would take the holder's core. */
    private final SlowWork work = new SlowWork();

    /** The commit lock. Whoever frees it calls {@link #wakeWaiters}. */
    public final SpinLock lock = work.lock;

    /** Stored under the lock after the pages are committed; pairs with the load before each move of an offset. */
    private volatile long limit;

    /** Stored before the limit, so whoever was given an offset below the limit finds it covered. Never shrinks. */
    private volatile MemorySegment accessible;

    private final Prefaulter prefaulter = new Prefaulter(this);

    public SharedRange(Backing backing, long committed) {
        this.backing = backing;
        accessible = backing.memory().asSlice(0, committed);
        limit = committed;
    }

    /** Makes the initial commit, and closes the range if that fails. */
    public void commitInitially(long size) {
        try {
            commit(size);
        } catch (OsException refusal) {
            ArenaExhaustedException exhausted = refused(0, size, 1, refusal);
            close();
            throw exhausted;
        }
    }

    /** Returns the committed size, or a negative number once closed. */
    public long limit() {
        return limit;
    }

    public long capacity() {
        return backing.capacity();
    }

    /** Returns all that was ever committed. Whatever offset is used on it, the JDK's bounds check prevents a crash. */
    public MemorySegment accessible() {
        return accessible;
    }

    /**
     * Returns once the limit has reached {@code needed}, by this thread's commit or another's.
     *
     * @throws OsException if the system refuses this thread's commit
     */
    public void commit(long needed) {
        for (; limit < needed; work.awaitWorker()) {
            if (tryLock()) {
                try {
                    growLocked(needed);
                    return;
                } finally {
                    lock.held = false;
                    wakeWaiters();
                }
            }
        }
    }

    /** Commits what nobody needs yet, unless another thread has the lock or the system refuses. */
    public void commitEarly(long wanted) {
        if (limit < wanted && tryLock()) {
            try {
                growLocked(wanted);
            } catch (OsException refusal) {
                // Whoever comes to need the room is told.
            } finally {
                lock.held = false;
                wakeWaiters();
            }
        }
    }

    /** Commits that many bytes from an offset on, or up to the capacity, and then faults them in outside the lock. */
    public void commitAhead(long offset, long bytes) {
        commitAhead(offset, bytes, prefaulter::touchMemory);
    }

    public void commitAhead(long offset, long bytes, Prefaulter.Touch touch) {
        Requests.check(bytes, 1);
        checkOpen();
        long size = Math.min(bytes, capacity() - offset);
        if (size > 0) {
            try {
                commit(offset + size);
            } catch (OsException refusal) {
                throw refused(offset, size, 1, refusal);
            }
            prefaulter.faultIn(offset, offset + size, touch);
        }
    }

    private void growLocked(long needed) {
        if (limit < needed) {
            long grown = backing.commit(limit, needed);
            if (grown > accessible.byteSize()) {
                accessible = backing.memory().asSlice(0, grown);
            }
            limit = grown;
        }
    }

    /** Takes the lock if it is free. While it is held the range stays mapped. */
    public boolean tryLock() {
        checkOpen();
        if (!lock.tryLock()) {
            return false;
        }
        if (limit == CLOSED) {
            lock.held = false;
            wakeWaiters();
            throw closed();
        }
        return true;
    }

    public void lock() {
        while (!tryLock()) {
            work.awaitWorker();
        }
    }

    void wakeWaiters() {
        work.wakeAll();
    }

    /** Lowers the limit after a trim. The caller holds the lock. */
    void lowerLimit(long trimmed) {
        limit = trimmed;
        pagesWereReleased();
    }

    void pagesWereReleased() {
        prefaulter.forget();
    }

    public boolean isOpen() {
        return limit != CLOSED && accessible.scope().isAlive();
    }

    public void checkOpen() {
        if (!isOpen()) {
            throw closed();
        }
    }

    /** Waits for a commit in progress, so that no system call lands on a closed range, and closes the backing. */
    public void close() {
        lock();
        try {
            closeLocked();
        } finally {
            lock.held = false;
            wakeWaiters();
        }
    }

    private void closeLocked() {
        try {
            backing.close();
        } finally {
            // The JDK refuses to end a scope that a native call is using.
            if (!accessible.scope().isAlive()) {
                limit = CLOSED;
            }
        }
    }

    public Usage usage(long used) {
        // An allocation that raced with a trim, or another process, may be ahead of the limit.
        return new Usage(backing.name(), used, Math.max(limit, used), backing.capacity());
    }

    public ArenaExhaustedException refused(long used, long size, long alignment, OsException refusal) {
        return usage(used).refused(size, alignment, refusal, backing.commitRemedy());
    }

    private IllegalStateException closed() {
        return new IllegalStateException("'" + backing.name() + "' is closed");
    }
}
