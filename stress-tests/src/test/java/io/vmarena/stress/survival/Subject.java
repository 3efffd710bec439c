package io.vmarena.stress.survival;

import io.vmarena.ArenaOptions;
import io.vmarena.BlockArena;
import io.vmarena.FixedArena;
import io.vmarena.GuardedArena;
import io.vmarena.MemoryPool;
import io.vmarena.Scratch;
import io.vmarena.StackAllocator;
import io.vmarena.VirtualArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.stress.Pages;
import io.vmarena.stress.Trees;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;

/** Each thing that the library can make. */
enum Subject {
    VIRTUAL_ARENA((options, file) -> List.of(VirtualArena.create(options))),
    FIXED_ARENA((options, file) -> List.of(FixedArena.create(options.capacity()))),
    BLOCK_ARENA((options, file) -> List.of(BlockArena.create(options))),
    GUARDED_ARENA((options, file) -> List.of(GuardedArena.create(options))),
    SCRATCH((options, file) -> List.of(Scratch.open())),
    MEMORY_POOL((options, file) -> List.of(MemoryPool.create(options.capacity()))),
    POOLED_ARENA((options, file) -> {
        MemoryPool pool = MemoryPool.create(options.capacity());
        return List.of(BlockArena.over(pool), pool);
    }),
    BORROWING_ARENA((options, file) -> {
        ConcurrentArena owner = ConcurrentArena.create(options);
        return List.of(FixedArena.over(owner.allocate(options.capacity() / 2)), owner);
    }),
    STACK((options, file) -> {
        ConcurrentArena owner = ConcurrentArena.create(options);
        return List.of(StackAllocator.over(owner.allocate(options.capacity() / 2)), owner);
    }),
    CONCURRENT_ARENA((options, file) -> List.of(ConcurrentArena.create(options))),
    MEMORY_LOG((options, file) -> List.of(RecordLog.create(options))),
    FILE_LOG((options, file) -> {
        Trees.delete(file);
        return List.of(RecordLog.open(file, options), RecordLog.openReadOnly(file));
    }),
    QUEUE((options, file) -> List.of(RecordQueue.create(options))),
    SHARED_QUEUE((options, file) -> {
        Trees.delete(file);
        ArenaOptions small = options.withCapacity(Math.min(options.capacity(), 64 * Pages.PAGE));
        return List.of(RecordQueue.open(file, small), RecordQueue.open(file));
    }),
    JOURNAL((options, folder) -> {
        Trees.delete(folder);
        JournalOptions limits = JournalOptions.defaults()
                .withSegmentSize(options.capacity() / 8)
                .withMaxSize(options.capacity())
                .withDropUnread(options.poison());
        return List.of(RecordJournal.open(folder, limits), RecordJournal.openReadOnly(folder));
    });

    static final Set<Subject> IN_FILES = Set.of(FILE_LOG, SHARED_QUEUE, JOURNAL);

    @SuppressWarnings("ImmutableEnumChecker") // the lambdas hold no state
    private final Factory factory;

    private interface Factory {
        List<Object> open(ArenaOptions options, Path file) throws IOException;
    }

    Subject(Factory factory) {
        this.factory = factory;
    }

    /** Returns the subject, followed by what it draws on or shares memory with, in an order in which they close. */
    List<Object> open(ArenaOptions options, Path file) throws IOException {
        return factory.open(options, file);
    }

    /** Returns writable memory from a subject. A claim is left open, so that it stays the caller's. */
    static MemorySegment take(Object subject, long size) {
        if (subject instanceof RecordLog log) {
            return log.producer().claim(0, size);
        } else if (subject instanceof RecordQueue queue) {
            return queue.producer().claim(0, size);
        } else if (subject instanceof RecordJournal journal) {
            return journal.producer().claim(0, size);
        } else if (subject instanceof MemoryPool pool) {
            return pool.allocate(size, 16);
        }
        return ((SegmentAllocator) subject).allocate(size);
    }

    static void close(List<Object> opened) throws Exception {
        for (Object part : opened) {
            if (part instanceof AutoCloseable closeable) {
                closeable.close();
            }
        }
    }
}
