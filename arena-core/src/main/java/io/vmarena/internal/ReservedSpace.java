package io.vmarena.internal;

import io.vmarena.ArenaOptions;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** One reservation, whose committed part is the window. */
public final class ReservedSpace extends Space {
    private final Reservation reservation;
    private final Refusal full;

    public ReservedSpace(ArenaOptions options, VirtualMemory os, Refusal full) {
        super(options);
        this.full = full;
        reservation = new Reservation(os, options);
        try {
            setCommitted(0);
            extendWindow(0, options.initialCommit());
        } catch (OsException refusal) {
            reservation.close();
            throw new Usage(name, 0, 0, capacity)
                    .refused(options.initialCommit(), 1, refusal, "free memory, or commit less at creation");
        } catch (Error error) {
            reservation.close();
            throw error;
        }
    }

    public static ReservedSpace committedAtOnce(ArenaOptions options, VirtualMemory os, Refusal full) {
        long size = options.capacity();
        return new ReservedSpace(options.withCommitStep(size).withInitialCommit(size), os, full);
    }

    @Override
    public MemorySegment.Scope scope() {
        return reservation.memory().scope();
    }

    @Override
    public @Nullable Refusal makeRoom(long size, long alignment, boolean confined) {
        try {
            return extendWindow(nextStart(alignment), size) ? null : full;
        } catch (OsException refusal) {
            return Refusal.bySystem(refusal, reservation.commitRemedy());
        }
    }

    @Override
    public boolean extendWindow(long start, long size) {
        if (size > capacity - start) {
            return false;
        }
        if (start + size > committed) {
            setCommitted(reservation.commit(committed, start + size));
        }
        return true;
    }

    @Override
    public void trim() {
        setCommitted(reservation.trim(top, committed));
    }

    @Override
    public void close() {
        reservation.close();
    }

    private void setCommitted(long size) {
        setWindow(reservation.memory().asSlice(0, size), size);
        committed = size;
    }
}
