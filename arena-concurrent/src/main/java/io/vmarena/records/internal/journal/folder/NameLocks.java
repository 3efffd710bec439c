package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.SystemFile;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Set;

/** Gives a reader's name to one holder at a time, by a lock on a byte of the index that the name's hash picks. */
public final class NameLocks {
    private static final long FIRST_BYTE = 1L << 40;
    private static final int KEY_DIGITS = 10;

    private final SystemFile index;

    /** The system would let this opener take its own lock twice. Guarded by this object. */
    private final Set<Long> held = new HashSet<>();

    public NameLocks(SystemFile index) {
        this.index = index;
    }

    public synchronized boolean tryLock(String key) {
        long lock = byteOf(key);
        return !held.contains(lock) && index.tryLock(lock, 1, false) && held.add(lock);
    }

    public synchronized void unlock(String key) {
        Long lock = byteOf(key); // boxed first, as that may fail
        index.unlock(lock, 1);
        held.remove(lock);
    }

    public boolean isLocked(String key) {
        return index.isLocked(byteOf(key), false);
    }

    private static long byteOf(String key) {
        return FIRST_BYTE + HexFormat.fromHexDigitsToLong(key, 0, KEY_DIGITS);
    }
}
