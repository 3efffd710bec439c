package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.log.LogAppender;
import java.lang.foreign.MemorySegment;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** The ordered appends of all threads. One that a seal has cut short is written again, behind all that came before it. */
public final class JournalAppender extends JournalWriter {
    /** Each thread mostly finds a hold to itself, and no memory is kept for a thread. */
    private static final int HOLDS = 64;

    /** A hold is published by its store here, and guards itself from then on. */
    private final AtomicReferenceArray<@Nullable Hold> holds = new AtomicReferenceArray<>(HOLDS);

    public JournalAppender(Journal journal) {
        super(journal);
    }

    private static int slot() {
        return (int) Thread.currentThread().threadId() & (HOLDS - 1);
    }

    @Override
    boolean writeInPlace(int type, MemorySegment source, long offset, long size) {
        Objects.checkFromIndexSize(offset, size, source.byteSize());
        Hold hold = holds.get(slot());
        if (hold == null || !hold.enter()) {
            hold = holdOpenSegment();
            if (hold == null) {
                return false;
            }
        }
        boolean written = false;
        try {
            Segment segment = hold.segment;
            segment.log.range.checkOpen();
            written = segment.appender.append(type, source, offset, size, false) != LogAppender.NO_ROOM;
            journal.ringReaders();
            hold.leave();
        } catch (RuntimeException | Error failure) {
            hold.state = Hold.IDLE;
            if (!written) {
                throw failure;
            }
        }
        return written;
    }

    /** The hold that it replaces may be another thread's, and is revoked once it is idle. */
    private @Nullable Hold holdOpenSegment() {
        journal.checkWritable();
        Hold hold = journal.segments.holdIfOpen(journal.index.newest());
        Hold replaced = holds.getAndSet(slot(), hold);
        if (replaced != null) {
            replaced.revoke();
        }
        return hold;
    }

    @Override
    void holdNewest() {
        Hold old = holds.getAndSet(slot(), null);
        if (old != null) {
            old.revoke();
        }
    }
}
