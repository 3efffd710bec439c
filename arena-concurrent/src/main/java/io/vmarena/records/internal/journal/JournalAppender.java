package io.vmarena.records.internal.journal;

import io.vmarena.concurrent.internal.Handles;
import io.vmarena.records.internal.log.LogAppender;
import java.lang.invoke.MethodHandles;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** The ordered appends of all threads. One that a seal has cut short is written again, behind all that came before it. */
public final class JournalAppender extends JournalWriter implements Segment.User {
    /** Each thread mostly finds a hold to itself, and no memory is kept for a thread. */
    private static final int HOLDS = 64;

    /** A hold is published by its store here, and guards itself from then on. */
    private final AtomicReferenceArray<@Nullable Hold> holds = new AtomicReferenceArray<>(HOLDS);

    public JournalAppender(Journal journal) {
        super(journal);
        Handles.initialize(MethodHandles.lookup(), JournalProducer.class, JournalReader.class); // while there is room
    }

    @Override
    boolean writeInPlace(int type, Object source, long offset, long size) {
        int slot = (int) Thread.currentThread().threadId() & (HOLDS - 1);
        Hold hold = holds.get(slot);
        if (hold == null || !hold.enter()) {
            hold = enterAny(slot);
            if (hold == null) {
                return false;
            }
        }
        boolean written = false;
        try {
            Segment segment = hold.segment;
            segment.log.checkWritable();
            written = segment.appender.append(type, source, offset, size, false) != LogAppender.NO_ROOM;
            journal.ringReaders();
            if (written) {
                hold.leave();
            } else {
                hold.giveUp();
            }
        } catch (RuntimeException | Error failure) {
            hold.state = Hold.IDLE;
            if (!written) {
                throw failure;
            }
        }
        return written;
    }

    /** Takes the next hold that is free, or a new one. Returns null if the newest segment is not mapped yet. */
    private @Nullable Hold enterAny(int first) {
        journal.checkWritable();
        int slot = first;
        for (int busy = 0; busy < HOLDS; busy++, slot = (slot + 1) & (HOLDS - 1)) {
            Hold hold = holds.get(slot);
            if (hold == null || hold.isRevoked()) {
                break;
            }
            if (hold.enter()) {
                return hold;
            }
        }
        Hold made = journal.segments.holdIfOpen(journal.index.newest());
        if (made != null && !made.segment.knowsAppender) {
            try {
                made.segment.addUser(this);
                made.segment.knowsAppender = true;
            } catch (Error fault) {
                made.state = Hold.IDLE;
                throw fault;
            }
        }
        holds.set(slot, made); // one that it displaces goes stale
        return made;
    }

    @Override
    public void forget(Segment closed) {
        for (int slot = 0; slot < HOLDS; slot++) {
            Hold hold = holds.get(slot);
            if (hold != null && hold.segment.equals(closed)) {
                holds.compareAndSet(slot, hold, null);
            }
        }
    }

    /** The hold that failed was given up, so the next attempt takes one by itself. */
    @Override
    void holdNewest() {}
}
