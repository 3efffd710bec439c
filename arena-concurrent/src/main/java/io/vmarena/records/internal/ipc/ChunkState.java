package io.vmarena.records.internal.ipc;

/**
 * The word, in the table of states, of a chunk's first unit. Above its three bits of phase is the chunk's ticket, which
 * no other chunk gets, so a CAS that a stalled process makes late always fails.
 *
 * <pre>
 * OFFERED -> BUSY <-> OPEN ---------------> ENDED -> DONE
 *              |        +--> RECALLED --+--> ENDED
 *              +-----------> PINNED ----+--> CUT
 * </pre>
 */
final class ChunkState {
    /** All was read. It holds the chunk's tag in place of the ticket, and anyone may free the units with that tag. */
    static final int DONE = 0;

    /** Its writer is trying to announce it under this ticket. */
    static final int OFFERED = 1;

    /** Its producer is inside a record, or it takes ordered appends. */
    static final int BUSY = 2;

    /** Its producer may start a record. One that has a hazard does so without changing this. */
    static final int OPEN = 3;

    /** No record may be started. Whether one is under way, the producer's hazard tells after a barrier. */
    static final int RECALLED = 4;

    /** No record may be started, and one is under way. */
    static final int PINNED = 5;

    /** It gets no more frames. */
    static final int ENDED = 6;

    /** No unread frame counts: after a shutdown the reader has left it in mid-record, or it holds garbage. */
    static final int CUT = 7;

    private static final int PHASE_BITS = 3;

    private ChunkState() {}

    static long of(long ticket, int phase) {
        return ticket << PHASE_BITS | phase;
    }

    static long done(long tag) {
        return of(tag, DONE);
    }

    static int phase(long state) {
        return (int) state & (1 << PHASE_BITS) - 1;
    }

    static long ticket(long state) {
        return state >>> PHASE_BITS;
    }

    /** Tells whether the chunk has been announced and not yet given up by all. */
    static boolean isLive(long state) {
        return phase(state) >= BUSY;
    }

    static boolean isLive(long state, long ticket) {
        return isLive(state) && ticket(state) == ticket;
    }

    /** Tells whether the chunk may still get frames that count. */
    static boolean isUnfinished(long state, long ticket) {
        return isLive(state, ticket) && phase(state) < ENDED;
    }
}
