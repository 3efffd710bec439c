package io.vmarena.internal;

import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.os.jvm.Quarantine;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** The JDK scope that keeps segments off freed memory, and the way to free that memory once it has ended. */
public final class Lifetime {
    private final Arena arena;
    private final boolean shared;

    /** Unless it is shared, it is confined to the calling thread. */
    public Lifetime(boolean shared) {
        this.shared = shared;
        arena = shared ? Arena.ofShared() : Arena.ofConfined();
    }

    public boolean isShared() {
        return shared;
    }

    public MemorySegment.Scope scope() {
        return arena.scope();
    }

    public boolean isAlive() {
        return arena.scope().isAlive();
    }

    /** Returns a segment over raw memory that lives as long as this does. */
    public MemorySegment segment(long address, long size) {
        return NativeAccess.segment(address, size, arena);
    }

    /** Throws now whatever {@link Error} would otherwise come between {@link #end} and {@link #unmap}. */
    public void prepareToUnmap() {
        if (shared) {
            Quarantine.get();
        }
        Headroom.ensure();
    }

    /**
     * Ends the scope and runs its cleanup actions. The JDK refuses while a native call uses a segment, and a cleanup
     * action may throw after the end, so only {@link #isAlive} tells what an exception means.
     */
    public void end() {
        arena.close();
    }

    /**
     * Frees a whole reservation after the end. Its memory goes at once, but a thread may still be completing an access
     * to a shared one, whose addresses therefore wait in the {@link Quarantine}.
     *
     * @param from the address of the first page that was committed
     * @param to the address after the last
     */
    public void unmap(VirtualMemory os, long address, long size, long from, long to) {
        if (!shared || from == to) {
            os.unmap(address, size);
            return;
        }
        try {
            os.release(from, to - from);
        } catch (OsException refusal) {
            // The memory goes with the addresses, then.
        }
        Quarantine.get().admit(scope(), os, address, size, to - address);
    }
}
