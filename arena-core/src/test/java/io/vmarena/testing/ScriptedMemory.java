package io.vmarena.testing;

import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** The real virtual memory, with a way to fail or hold single commits. */
public final class ScriptedMemory implements VirtualMemory {
    private final VirtualMemory real;
    private final Queue<Runnable> beforeCommits = new ConcurrentLinkedQueue<>();
    private final AtomicInteger commits = new AtomicInteger();

    public ScriptedMemory() {
        this(VirtualMemory.system());
    }

    public ScriptedMemory(VirtualMemory real) {
        this.real = real;
    }

    /** Runs an action inside the next commit that has none yet, before the real call. */
    public void beforeNextCommit(Runnable action) {
        beforeCommits.add(action);
    }

    public void failNextCommit() {
        beforeNextCommit(() -> {
            throw new OsException("mprotect", 12, "Cannot allocate memory (errno 12)");
        });
    }

    public Pause pauseNextCommit() {
        Pause pause = new Pause();
        beforeNextCommit(pause::hold);
        return pause;
    }

    public int commits() {
        return commits.get();
    }

    @Override
    public long pageSize() {
        return real.pageSize();
    }

    @Override
    public long reserve(long size) {
        return real.reserve(size);
    }

    @Override
    public void commit(long address, long size) {
        Runnable action = beforeCommits.poll();
        if (action != null) {
            action.run();
        }
        real.commit(address, size);
        commits.incrementAndGet();
    }

    @Override
    public void release(long address, long size) {
        real.release(address, size);
    }

    @Override
    public void guard(long address, long size) {
        real.guard(address, size);
    }

    @Override
    public boolean adviseHugePages(long address, long size) {
        return real.adviseHugePages(address, size);
    }

    @Override
    public void unmap(long address, long size) {
        real.unmap(address, size);
    }
}
