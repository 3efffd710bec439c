package io.vmarena.records.internal.read;

import io.vmarena.os.ProcessBarrier;
import io.vmarena.records.internal.wait.Bell;
import io.vmarena.records.internal.write.Lease;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Which of a reader's streams it looks at. A <em>busy</em> one has a turn in each round. A <em>quiet</em> one had
 * nothing in its last turn, and gets one now and then, and always before a poll comes back short. A <em>resting</em>
 * one gets none until its writer rings the {@link Bell}.
 */
final class Turns {
    /** So few streams cost less to visit than to sort. */
    private static final int FEW = 4;

    /** About a hundred times as much work as the barrier that ends it. */
    private static final int EMPTY_TURNS_BEFORE_REST = 16_384;

    final StreamList busy = new StreamList();
    final StreamList quiet = new StreamList();
    final StreamList resting = new StreamList();

    private final Bell<Lease> bell;
    private final Function<StreamPosition, Lease> leases;
    private final Function<Lease, @Nullable StreamPosition> streams;
    private long ringsHeard;
    private long generalRingsHeard;
    private int emptyTurns;

    Turns(Bell<Lease> bell, Function<StreamPosition, Lease> leases, Function<Lease, @Nullable StreamPosition> streams) {
        this.bell = bell;
        this.leases = leases;
        this.streams = streams;
        ringsHeard = bell.rings();
    }

    void activate(StreamPosition stream) {
        stream.willRing = false;
        if (!busy.equals(stream.list)) {
            StreamList.move(stream, busy);
        }
    }

    void answerBell() {
        long rings = bell.rings();
        long generalRings = bell.generalRings();
        if (rings != ringsHeard || generalRings != generalRingsHeard) {
            if (generalRings != generalRingsHeard || !activateRingers(rings)) {
                quiet.setWillRing(false);
                busy.setWillRing(false);
                for (int left = resting.size; left > 0; left--) {
                    activate(resting.first());
                }
            }
            ringsHeard = rings;
            generalRingsHeard = generalRings;
        }
    }

    /** Returns false if the bell has forgotten some of them. */
    private boolean activateRingers(long rings) {
        for (long ring = Math.max(ringsHeard, rings - Bell.REMEMBERED); ring < rings; ring++) {
            StreamPosition stream = streams.apply(bell.ringer(ring));
            if (stream != null && stream.list != null) {
                activate(stream);
            }
        }
        return bell.rings() - ringsHeard < Bell.REMEMBERED;
    }

    /** Gives the quiet streams that have waited longest a turn in the next round. */
    void rouse(int count) {
        for (int left = Math.min(count, quiet.size); left > 0; left--) {
            StreamList.move(quiet.first(), busy);
        }
    }

    void afterTurn(StreamPosition stream, int delivered) {
        if (stream.list == null) {
            return;
        }
        if (delivered > 0) {
            stream.willRing = false;
            StreamList.move(stream, busy);
        } else if (stream.willRing) {
            StreamList.move(stream, resting);
        } else if (busy.size + quiet.size > FEW) {
            emptyTurns++;
            StreamList.move(stream, quiet);
        } else {
            StreamList.move(stream, busy);
        }
    }

    void restQuietStreamsIfDue() {
        if (emptyTurns > EMPTY_TURNS_BEFORE_REST) {
            askQuietStreamsToRing();
        }
    }

    /** Each stream then rests after its next turn, if that finds nothing. */
    void askAllToRing() {
        for (int left = busy.size; left > 0; left--) {
            StreamList.move(busy.first(), quiet);
        }
        askQuietStreamsToRing();
    }

    private void askQuietStreamsToRing() {
        emptyTurns = 0;
        if (quiet.size > 0) {
            StreamPosition stream = quiet.first();
            for (int left = quiet.size; left > 0; left--, stream = stream.next) {
                leases.apply(stream).askToRing();
            }
            ProcessBarrier.run();
            quiet.setWillRing(true);
        }
    }

    boolean allRest() {
        return busy.size + quiet.size == 0;
    }
}
