package io.vmarena;

import io.vmarena.internal.Chosen;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** How an arena is sized and behaves. Immutable: each {@code with} method returns a changed copy. */
public final class ArenaOptions {
    /** Made on first use, and not in a class initializer, which could fail only once. All its fields are final. */
    private static @Nullable ArenaOptions defaults;

    private final String name;
    private final long capacity;
    private final long commitStep;
    private final long initialCommit;
    private final boolean hugePages;
    private final boolean poison;
    private final boolean shared;

    /** Which options were set, even to their default values. {@link Chosen} reads it. */
    private final int chosen;

    private ArenaOptions(
            String name,
            long capacity,
            long commitStep,
            long initialCommit,
            boolean hugePages,
            boolean poison,
            boolean shared,
            int chosen) {
        this.chosen = chosen;
        this.name = Objects.requireNonNull(name, "name");
        this.capacity = atLeast(1, capacity, "capacity");
        this.commitStep = atLeast(1, commitStep, "commit step");
        this.initialCommit = atLeast(0, initialCommit, "initial commit");
        this.hugePages = hugePages;
        this.poison = poison;
        this.shared = shared;
    }

    /**
     * {@return the defaults} They are a capacity of 64 GiB, a commit step of 256 KiB, nothing committed at first, huge
     * pages on, no poison, and not shared. A queue whose capacity is not set has 64 MiB.
     */
    public static ArenaOptions defaults() {
        ArenaOptions options = defaults;
        if (options == null) {
            options = new ArenaOptions("arena", 64L << 30, 256L << 10, 0, true, false, false, 0);
            defaults = options;
        }
        return options;
    }

    /**
     * {@return a copy with another name}
     *
     * @param name shown in errors, {@code toString} and JFR events
     */
    public ArenaOptions withName(String name) {
        return new ArenaOptions(
                name, capacity, commitStep, initialCommit, hugePages, poison, shared, chosen | Chosen.NAME);
    }

    /**
     * {@return a copy with another capacity}
     *
     * @param capacity the most bytes that the arena will hold; until used they cost address space only
     */
    public ArenaOptions withCapacity(long capacity) {
        return new ArenaOptions(
                name, capacity, commitStep, initialCommit, hugePages, poison, shared, chosen | Chosen.CAPACITY);
    }

    /**
     * {@return a copy with another commit step}
     *
     * @param commitStep the bytes to commit at a time, rounded up to whole pages
     */
    public ArenaOptions withCommitStep(long commitStep) {
        return new ArenaOptions(name, capacity, commitStep, initialCommit, hugePages, poison, shared, chosen);
    }

    /**
     * {@return a copy with another initial commit}
     *
     * @param initialCommit the bytes to commit at creation, which fails if they exceed the capacity
     */
    public ArenaOptions withInitialCommit(long initialCommit) {
        return new ArenaOptions(name, capacity, commitStep, initialCommit, hugePages, poison, shared, chosen);
    }

    /**
     * {@return a copy with huge pages on or off}
     *
     * @param hugePages whether to grow in 2 MiB pages beyond the first 4 MiB, where the system has them
     */
    public ArenaOptions withHugePages(boolean hugePages) {
        return new ArenaOptions(name, capacity, commitStep, initialCommit, hugePages, poison, shared, chosen);
    }

    /**
     * {@return a copy with poison on or off}
     *
     * @param poison whether uninitialized memory reads {@code 0xCD} and released memory {@code 0xDD}
     */
    public ArenaOptions withPoison(boolean poison) {
        return new ArenaOptions(name, capacity, commitStep, initialCommit, hugePages, poison, shared, chosen);
    }

    /**
     * {@return a copy that is shared or confined} Concurrent arenas, logs and queues are always shared.
     *
     * @param shared whether other threads may use a single-threaded allocator's segments, and take the allocator over
     */
    public ArenaOptions withShared(boolean shared) {
        return new ArenaOptions(name, capacity, commitStep, initialCommit, hugePages, poison, shared, chosen);
    }

    /** {@return the name} */
    public String name() {
        return name;
    }

    /** {@return the capacity in bytes} */
    public long capacity() {
        return capacity;
    }

    /** {@return the commit step in bytes} */
    public long commitStep() {
        return commitStep;
    }

    /** {@return the bytes committed at creation} */
    public long initialCommit() {
        return initialCommit;
    }

    /** {@return whether huge pages are asked for} */
    public boolean hugePages() {
        return hugePages;
    }

    /** {@return whether memory is poisoned} */
    public boolean poison() {
        return poison;
    }

    /** {@return whether a single-threaded allocator is shared} */
    public boolean shared() {
        return shared;
    }

    @Override
    public String toString() {
        return "ArenaOptions[name=" + name + ", capacity=" + capacity + ", commitStep=" + commitStep
                + ", initialCommit=" + initialCommit + ", hugePages=" + hugePages + ", poison=" + poison
                + ", shared=" + shared + "]";
    }

    private static long atLeast(long least, long value, String what) {
        if (value < least) {
            throw new IllegalArgumentException("The " + what + " must be at least " + least + ", not " + value);
        }
        return value;
    }
}
