package io.vmarena.records.internal.wait;

import io.vmarena.concurrent.internal.Handles;
import java.lang.invoke.MethodHandles;
import java.util.Iterator;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One opener's writers that wait for room in a file. Of those that need the same, only the first watches the file's
 * {@link Doorbell} and makes attempts. The rest park behind it, and each wakes the next as it leaves.
 */
public final class WaitingLines extends WaitersWatch {
    static {
        Handles.initialize(MethodHandles.lookup(), LongAdder.class); // the set's first entry needs it
    }

    /** A writer's entry and its look at those before it pair with their leaving and their look for a successor. */
    private final ConcurrentSkipListSet<Place> places = new ConcurrentSkipListSet<>();

    /** Only orders the places, and carries no data. */
    private final AtomicLong arrivals = new AtomicLong();

    /** Returns a place for the calling thread, which counts from its first {@link Place#awaitTurn} until the wait is over. */
    public Place newPlace(long need, Wait wait) {
        return new Place(need, arrivals.incrementAndGet(), wait);
    }

    @Override
    protected boolean hasAny() {
        return !places.isEmpty();
    }

    @Override
    protected void wakeWhoMayBeOverlooked() {
        Iterator<Place> all = places.iterator();
        for (Place any = all.hasNext() ? all.next() : null;
                any != null;
                any = places.ceiling(any.frontOf(any.need + 1))) {
            any.wakeFirst();
        }
    }

    /** One writer's place. */
    public final class Place implements Comparable<Place> {
        private final Thread thread = Thread.currentThread();
        private final long need;
        private final long number;
        private final Wait wait;
        private boolean joined;

        private Place(long need, long number, Wait wait) {
            this.need = need;
            this.number = number;
            this.wait = wait;
        }

        /** Joins its line, and parks until it is the first or its time is up. Returns false if it did not have to. */
        public boolean awaitTurn() throws InterruptedException {
            if (!joined) {
                joined = true;
                places.add(this);
            }
            boolean parked = false;
            for (long left = wait.nanosLeft(); left > 0 && !equals(first()); left = wait.nanosLeft()) {
                keepWatch();
                LockSupport.parkNanos(this, left);
                Wait.checkInterrupt();
                parked = true;
            }
            return parked;
        }

        public void leave() {
            if (!joined) {
                return;
            }
            places.remove(this);
            wakeFirst();
        }

        private void wakeFirst() {
            Place next = first();
            if (next != null) {
                LockSupport.unpark(next.thread);
            }
        }

        private Place frontOf(long line) {
            return new Place(line, 0, wait);
        }

        private @Nullable Place first() {
            Place front = frontOf(need);
            for (Place place = places.ceiling(front);
                    place != null && place.need == need;
                    place = places.ceiling(front)) {
                if (!place.wait.over) {
                    return place;
                }
                places.remove(place); // an error may have kept it from leaving
            }
            return null;
        }

        @Override
        public int compareTo(Place other) {
            return need != other.need ? Long.compare(need, other.need) : Long.compare(number, other.number);
        }
    }
}
