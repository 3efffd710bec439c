package io.vmarena.records;

import io.vmarena.os.SharedFile;

/**
 * The byte locks on a log file. The kernel drops them when their process ends, and not while it is merely stopped,
 * which makes a free lock proof of death that owes nothing to clocks or process ids. The bytes need not exist.
 *
 * <pre>
 * 0 onwards      all at once, while the file is created or made safe after a reboot
 * n              stream n, by the writer whose producers use it
 * 2^32 + w       writer w
 * </pre>
 */
record LogLocks(SharedFile file) {
    private static final long WRITERS = 1L << 32;
    private static final long TO_THE_END = 0;

    /** Succeeds only while no other writer has the file open. */
    boolean tryLockAll() {
        return file.tryLock(0, TO_THE_END);
    }

    void unlockAll() {
        file.unlock(0, TO_THE_END);
    }

    boolean isAllLocked() {
        return file.isLocked(0);
    }

    boolean tryLockStream(int id) {
        return file.tryLock(id, 1);
    }

    boolean isStreamLocked(int id) {
        return file.isLocked(id);
    }

    boolean tryLockWriter(int writer) {
        return file.tryLock(WRITERS + Integer.toUnsignedLong(writer), 1);
    }

    boolean isWriterLocked(int writer) {
        return file.isLocked(WRITERS + Integer.toUnsignedLong(writer));
    }
}
