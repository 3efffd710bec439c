package io.vmarena.records.internal.wait;

import java.lang.ref.WeakReference;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The one thread that does the chores of all open files once a second. It ends after the last chore has ended or was
 * collected. The JDK's timers will not do: each drops a task for good if the heap is full when that is due.
 */
public final class Rounds {
    public static final String THREAD_NAME = "vmarena-rounds";

    /** A round runs cold, and more of them would be most of what an idle process costs. */
    private static final long PERIOD_NANOS = 1_000_000_000;

    /** Null just while no thread is on the rounds. The class guards it, and each entry's link. */
    private static @Nullable Entry newest;

    /** What no caller may come to do. */
    public interface Chore {
        /** Returns false once it needs no more rounds. It throws no exception. */
        boolean tryRound();
    }

    /** A list of its own, as walking it must need no heap. */
    private static final class Entry extends WeakReference<Chore> {
        @Nullable
        Entry older;

        Entry(Chore chore, @Nullable Entry older) {
            super(chore);
            this.older = older;
        }
    }

    private Rounds() {}

    public static synchronized void add(Chore chore) {
        Entry entry = new Entry(chore, newest);
        if (newest == null) {
            Thread thread = Thread.ofPlatform()
                    .name(THREAD_NAME)
                    .daemon()
                    .inheritInheritableThreadLocals(false)
                    .unstarted(Rounds::run);
            thread.setContextClassLoader(null);
            thread.start();
        }
        newest = entry;
    }

    private static void run() {
        while (true) {
            try {
                Thread.interrupted(); // a close of shared memory may have left it set
                LockSupport.parkNanos(PERIOD_NANOS);
                Entry first = dropEnded();
                if (first == null) {
                    return;
                }
                visitFrom(first);
            } catch (Error untilNextRound) {
                // Even the first use of a call can need heap.
            }
        }
    }

    /** Only this thread changes a link once its entry is listed. */
    private static void visitFrom(Entry first) {
        for (Entry entry = first; entry != null; entry = entry.older) {
            Chore chore = entry.get();
            try {
                if (chore != null && !chore.tryRound()) {
                    entry.clear();
                }
            } catch (RuntimeException | Error itsOwn) {
                // A file that was cut short faults in each round, and must not keep the others from theirs.
            }
        }
    }

    private static synchronized @Nullable Entry dropEnded() {
        Entry kept = null;
        for (Entry entry = newest; entry != null; entry = entry.older) {
            if (!entry.refersTo(null)) {
                kept = entry;
            } else if (kept == null) {
                newest = entry.older;
            } else {
                kept.older = entry.older;
            }
        }
        return newest;
    }
}
