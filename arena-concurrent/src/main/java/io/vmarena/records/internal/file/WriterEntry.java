package io.vmarena.records.internal.file;

import io.vmarena.concurrent.internal.Backoff;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/** Takes the locks with which a writer enters a file, waiting while another sets it up. */
public final class WriterEntry {
    /** Setting up takes milliseconds; a process that holds the lock for this long has been stopped. */
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    private final Path path;
    private final WriterLocks locks;
    private final long deadline = System.nanoTime() + TIMEOUT.toNanos();
    private int waitRound;

    public WriterEntry(Path path, WriterLocks locks) {
        this.path = path;
        this.locks = locks;
    }

    /** Returns true if no other writer has the file open. The caller then sets it up, and ends the set-up. */
    public boolean enter() throws IOException {
        while (!locks.tryBeginSetUp()) {
            if (locks.tryJoinWriters()) {
                return false;
            }
            pause();
        }
        return true;
    }

    /** Enters a file that needs no set-up. */
    public void join() throws IOException {
        while (!locks.tryJoin()) {
            pause();
        }
    }

    /** Returns a number whose lock shows that this writer lives. */
    public int takeNumber() throws IOException {
        int writer = ThreadLocalRandom.current().nextInt();
        while (!locks.tryLockWriter(writer)) {
            pause();
            writer++;
        }
        return writer;
    }

    /** Waits a little before another attempt at the locks, or throws once that has gone on for too long. */
    public void pause() throws IOException {
        if (System.nanoTime() - deadline > 0) {
            throw new FileSystemException(
                    path.toString(),
                    null,
                    "another process has kept it locked for " + TIMEOUT.toSeconds()
                            + " seconds; it was stopped while it set the file up");
        }
        waitRound = Backoff.idleUninterruptibly(waitRound);
    }
}
