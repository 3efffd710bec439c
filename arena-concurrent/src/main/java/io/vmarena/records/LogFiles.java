package io.vmarena.records;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.Backoff;
import io.vmarena.internal.Fill;
import io.vmarena.os.OsException;
import io.vmarena.os.SharedFile;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.MemorySegment;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;

/** Opens a log file: creates it if it is empty, checks it, and makes it safe to write after a reboot. */
final class LogFiles {
    /** Setting up takes milliseconds; a process that holds the lock for this long has been stopped. */
    private static final Duration SET_UP_TIMEOUT = Duration.ofSeconds(10);

    private static final long LARGEST_CAPACITY = 1L << 46;
    private static final long SMALLEST_CAPACITY = LogHeader.FILE_SIZE + Chunk.ALIGNMENT;
    private static final long WIPE_STEP = 64 << 10;

    private final Path path;
    private final SharedFile file;
    private final LogLocks locks;
    private final MemorySegment header;
    private final ArenaOptions options;
    private final Runnable beforeGrowth;
    private final long deadline = System.nanoTime() + SET_UP_TIMEOUT.toNanos();
    private int waitRound;

    private LogFiles(Path path, SharedFile file, ArenaOptions options, Runnable beforeGrowth) {
        this.path = path;
        this.file = file;
        this.beforeGrowth = beforeGrowth;
        boolean named = !options.name().equals(ArenaOptions.defaults().name());
        this.options = options.withName(named ? options.name() : path.toString())
                .withCapacity(options.capacity() & -Chunk.ALIGNMENT);
        locks = new LogLocks(file);
        header = file.map(LogHeader.FILE_SIZE);
    }

    static FileMedium open(Path path, ArenaOptions options, boolean writable, Runnable beforeGrowth)
            throws IOException {
        if (options.capacity() < SMALLEST_CAPACITY || options.capacity() > LARGEST_CAPACITY) {
            throw new IllegalArgumentException("A file's capacity, which includes its header, is " + SMALLEST_CAPACITY
                    + " to " + LARGEST_CAPACITY + " bytes, not " + options.capacity());
        }
        if (options.initialCommit() > options.capacity()) {
            throw new IllegalArgumentException("The initial commit exceeds the capacity: " + options);
        }
        if (Files.exists(path) && !Files.isRegularFile(path)) {
            throw new FileSystemException(path.toString(), null, "not a regular file");
        }
        try {
            SharedFile file = SharedFile.open(path, writable);
            try {
                LogFiles opener = new LogFiles(path.toRealPath(), file, options, beforeGrowth);
                return writable ? opener.openForWriting() : opener.openForReading();
            } catch (IOException | RuntimeException | Error failure) {
                file.close();
                throw failure;
            }
        } catch (OsException refusal) {
            throw asIoException(path, refusal);
        }
    }

    private FileMedium openForReading() throws IOException {
        if (file.size() == 0) {
            return medium(options, 0, false);
        }
        checkHeader(path, file, header);
        // A writer raises the reach from its first value before it writes; a reader that came sooner must guess.
        long reach = LogHeader.read(header, LogHeader.REACH);
        return medium(reach > LogHeader.FILE_SIZE ? options.withCapacity(reach) : options, 0, true);
    }

    private FileMedium openForWriting() throws IOException {
        long boot = currentBoot();
        while (file.size() == 0) {
            boolean ran = runAlone(() -> {
                if (file.size() == 0) {
                    file.writeFirstPage(LogHeader.ofNewFile(boot));
                }
            });
            if (!ran) {
                pause();
            }
        }
        checkHeader(path, file, header);
        // If the lock is refused and nobody is setting up, there are live writers, so there was no reboot.
        while (Words.getAcquire(header, LogHeader.BOOT) != boot
                && !runAlone(() -> discardUnforcedTail(boot))
                && locks.isAllLocked()) {
            pause();
        }
        int writer = ThreadLocalRandom.current().nextInt();
        while (!locks.tryLockWriter(writer)) {
            pause();
            writer++;
        }
        FileMedium medium = medium(options, writer, true);
        LogHeader.raise(header, LogHeader.REACH, options.capacity());
        medium.range().commit(Math.min(options.initialCommit(), options.capacity()));
        return medium;
    }

    private FileMedium medium(ArenaOptions limits, int writer, boolean hasHeader) {
        long reach = hasHeader ? LogHeader.read(header, LogHeader.REACH) : 0;
        FileBacking backing = new FileBacking(file, file.map(Math.max(reach, limits.capacity())), limits, beforeGrowth);
        return new FileMedium(path, file, backing, writer, hasHeader);
    }

    /**
     * After a power loss the disk may hold any mix of old and new pages beyond the last force. Writers need zeros
     * wherever they write next: above the top, and after the last ordered record.
     */
    private void discardUnforcedTail(long boot) {
        LogStore store = new LogStore(medium(options.withCapacity(LogHeader.read(header, LogHeader.REACH)), 0, true));
        new LogTail(store).endNewestChunk();
        MemorySegment tail = store.view(store.top()).asSlice(store.top());
        MemorySegment zeros = MemorySegment.ofArray(new byte[(int) WIPE_STEP]);
        for (long offset = 0; offset < tail.byteSize(); offset += WIPE_STEP) {
            long size = Math.min(WIPE_STEP, tail.byteSize() - offset);
            if (MemorySegment.mismatch(tail, offset, offset + size, zeros, 0, size) >= 0) {
                Fill.zeroInBulk(tail, offset, size);
            }
        }
        Words.setRelease(header, LogHeader.BOOT, boot);
    }

    private boolean runAlone(Runnable setUp) {
        if (!locks.tryLockAll()) {
            return false;
        }
        try {
            setUp.run();
            return true;
        } finally {
            locks.unlockAll();
        }
    }

    private void pause() throws IOException {
        if (System.nanoTime() - deadline > 0) {
            throw new FileSystemException(
                    path.toString(),
                    null,
                    "another process has kept it locked for " + SET_UP_TIMEOUT.toSeconds() + " seconds");
        }
        waitRound = Backoff.idleUninterruptibly(waitRound);
    }

    /** Where the kernel does not say, each open counts as a reboot, which is safe and merely slower. */
    private static long currentBoot() {
        // A FileInputStream, because an interrupt would close a channel.
        try (InputStream in = new FileInputStream("/proc/sys/kernel/random/boot_id")) {
            UUID id = UUID.fromString(new String(in.readAllBytes(), StandardCharsets.US_ASCII).strip());
            return id.getMostSignificantBits() ^ id.getLeastSignificantBits();
        } catch (IOException | IllegalArgumentException unknown) {
            return ThreadLocalRandom.current().nextLong();
        }
    }

    static void checkHeader(Path path, SharedFile file, MemorySegment header) throws IOException {
        String problem = LogHeader.problem(header, file::size);
        if (problem != null) {
            throw new FileSystemException(path.toString(), null, problem);
        }
    }

    static IOException asIoException(Path path, OsException refusal) {
        IOException exception =
                switch (refusal.code()) {
                    case SharedFile.ENOENT -> new NoSuchFileException(path.toString(), null, refusal.getMessage());
                    case SharedFile.EACCES -> new AccessDeniedException(path.toString(), null, refusal.getMessage());
                    default -> new FileSystemException(path.toString(), null, refusal.getMessage());
                };
        exception.initCause(refusal);
        return exception;
    }
}
