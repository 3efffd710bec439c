package io.vmarena.records.internal.file;

import io.vmarena.os.SystemFile;

/**
 * The byte locks on a log or queue file. The kernel drops them when their process ends, and not while it is merely stopped,
 * which makes a free lock proof of death that owes nothing to clocks or process ids. The bytes need not exist.
 *
 * <pre>
 * 0              exclusive while the first writer sets the file up, then shared by all writers
 * n              stream n, by the writer whose producers use it or may come to
 * 1              in a queue, which has no streams to lock: its reader
 * 2              in a queue: shared by the openers that have settled on using it as it is
 * 2^32 + w       writer w
 * </pre>
 */
public record WriterLocks(SystemFile file) {
    private static final long SET_UP = 0;
    private static final long READER = 1;
    private static final long SETTLED = 2;
    private static final long WRITERS = 1L << 32;
    private static final boolean SHARED = true;
    private static final boolean EXCLUSIVE = false;

    /** Succeeds only while no other writer has the file open. */
    public boolean tryBeginSetUp() {
        return file.tryLock(SET_UP, 1, EXCLUSIVE);
    }

    public void endSetUp() {
        file.tryLock(SET_UP, 1, SHARED);
    }

    /** Succeeds only after a live writer's set-up, so never after one that was cut short. */
    public boolean tryJoinWriters() {
        return hasWriters() && file.tryLock(SET_UP, 1, SHARED);
    }

    /** Joins whether or not another writer is there. The caller must find out from the file whether it is set up. */
    public boolean tryJoin() {
        return file.tryLock(SET_UP, 1, SHARED);
    }

    public void leave() {
        file.unlock(SET_UP, 1);
    }

    /** Follows a join that the caller will not take back. */
    public void settle() {
        file.tryLock(SETTLED, 1, SHARED);
    }

    public boolean hasSettledOpeners() {
        return file.isLocked(SETTLED, SHARED);
    }

    public boolean tryLockReader() {
        return file.tryLock(READER, 1, EXCLUSIVE);
    }

    public boolean isReaderLocked() {
        return file.isLocked(READER, EXCLUSIVE);
    }

    public boolean hasWriters() {
        return file.isLocked(SET_UP, SHARED);
    }

    boolean tryLockStreams(int first, int count) {
        return file.tryLock(first, count, EXCLUSIVE);
    }

    public boolean isStreamLocked(int id) {
        return file.isLocked(id, EXCLUSIVE);
    }

    public boolean tryLockWriter(int writer) {
        return file.tryLock(WRITERS + Integer.toUnsignedLong(writer), 1, EXCLUSIVE);
    }

    public boolean isWriterLocked(int writer) {
        return file.isLocked(WRITERS + Integer.toUnsignedLong(writer), EXCLUSIVE);
    }
}
