package io.vmarena.os.windows;

import static io.vmarena.os.windows.WindowsCalls.high;

import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.Headroom;
import java.lang.foreign.Arena;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Advisory locks that can be looked at, made of the mandatory ones of Windows, which can only be tried. All lie far
 * beyond any file's end, where they obstruct no read.
 *
 * <p>The owner of byte b takes its <i>claim</i>, which decides who gets it, and then shows an exclusive <i>flag</i>. A
 * look is a brief shared lock on the flags alone, so it can neither fail a claim nor be seen by another look. There are
 * two lanes of flags and a look holds one at a time, so an owner gets past a process that was stopped in mid-look.
 *
 * <pre>
 * claim                          2^60 + b
 * flag of an exclusive owner     (2 + lane) 2^60 + b
 * flag of a shared owner         (4 + lane) 2^60 + 4096 b + any of 4096 seats
 * </pre>
 *
 * This object's monitor guards all.
 */
final class WindowsLocks {
    private static final int LOCKFILE_FAIL_IMMEDIATELY = 1;
    private static final int LOCKFILE_EXCLUSIVE_LOCK = 2;

    private static final long ZONE = 1L << 60;
    private static final long CLAIMS = ZONE;
    private static final int LANES = 2;
    private static final long SEATS = ZONE / SystemFile.LOCKABLE_BYTES;

    /** About as long as another process's look lasts. */
    private static final long LOOK_NANOS = 10_000;

    private final WindowsCalls calls;
    private final long file;

    /** By offset. Windows lets a handle's shared lock overlap its own exclusive one, so a look would miss these. */
    private final TreeMap<Long, Held> held = new TreeMap<>();

    private record Held(long offset, long size, boolean shared, long flag) {}

    WindowsLocks(WindowsCalls calls, long file) {
        this.calls = calls;
        this.file = file;
    }

    synchronized boolean tryLock(long offset, long size, boolean shared) {
        Held own = overlapping(offset, size);
        if (own != null && (own.offset() != offset || own.size() != size || (own.shared() && !shared))) {
            throw new IllegalStateException("Windows cannot make that lock out of " + own);
        }
        if (own != null && own.shared() == shared) {
            return true;
        }
        Headroom.ensure();
        if (!take(CLAIMS + offset, size, shared)) {
            return false;
        }
        held.put(offset, new Held(offset, size, shared, showFlag(offset, size, shared)));
        if (own != null) {
            release(own); // of two locks on one range, the exclusive one goes first
        }
        return true;
    }

    private long showFlag(long offset, long size, boolean shared) {
        for (int lane = 0; ; lane = (lane + 1) % LANES) {
            long flag = flags(offset, shared, lane)
                    + (shared ? ThreadLocalRandom.current().nextLong(SEATS) : 0);
            if (take(flag, size, false)) {
                return flag;
            }
            if (lane == LANES - 1) {
                LockSupport.parkNanos(LOOK_NANOS);
            }
        }
    }

    private static long flags(long offset, boolean shared, int lane) {
        return shared ? (2 + LANES + lane) * ZONE + offset * SEATS : (2 + lane) * ZONE + offset;
    }

    synchronized void unlock(long offset, long size) {
        Headroom.ensure();
        for (Held own : List.copyOf(held.subMap(offset, offset + size).values())) {
            release(own);
            held.remove(own.offset());
        }
    }

    synchronized boolean isLocked(long offset, boolean shared) {
        Held own = overlapping(offset, 1);
        if (own != null) {
            return own.shared() == shared;
        }
        Headroom.ensure();
        long size = shared ? SEATS : 1;
        for (int lane = 0; lane < LANES; lane++) {
            if (!take(flags(offset, shared, lane), size, true)) {
                return true;
            }
            give(flags(offset, shared, lane), size);
        }
        return false;
    }

    private @Nullable Held overlapping(long offset, long size) {
        Map.Entry<Long, Held> last = held.lowerEntry(offset + size);
        return last != null && last.getKey() + last.getValue().size() > offset ? last.getValue() : null;
    }

    private void release(Held own) {
        give(own.flag(), own.size());
        give(CLAIMS + own.offset(), own.size());
    }

    private boolean take(long at, long size, boolean shared) {
        try (Arena temporary = Arena.ofConfined()) {
            int flags = LOCKFILE_FAIL_IMMEDIATELY | (shared ? 0 : LOCKFILE_EXCLUSIVE_LOCK);
            return calls.lockFile.callUnless(
                    Win32Function.ERROR_LOCK_VIOLATION,
                    file,
                    flags,
                    0,
                    size,
                    high(size),
                    WindowsCalls.at(at, temporary));
        }
    }

    private void give(long at, long size) {
        try (Arena temporary = Arena.ofConfined()) {
            calls.unlockFile.call(file, 0, size, high(size), WindowsCalls.at(at, temporary));
        }
    }
}
