package io.vmarena.records.internal.read;

import io.vmarena.records.internal.wait.Bell;
import io.vmarena.records.internal.wait.Sleeper;
import io.vmarena.records.internal.wait.Wait;
import java.time.Duration;

/** The wait of a reader whose writers are all in its process. It is used again and again, so sleeping makes no garbage. */
final class BellWait extends Wait {
    /** How late a record can be whose writer met an error as it rang. A look costs some 30 microseconds. */
    private static final long ERROR_CHECK_NANOS = 200_000_000;

    private final Bell<?> bell;
    private final Turns turns;
    private final Sleeper sleeper = new Sleeper();

    /** Whether the last poll came after the sleeper was prepared, so that any later record wakes it. */
    private boolean prepared;

    BellWait(Bell<?> bell, Turns turns) {
        super(Duration.ZERO);
        this.bell = bell;
        this.turns = turns;
    }

    @Override
    public void begin() {
        prepared = false;
        bell.add(sleeper);
    }

    @Override
    public boolean pause() throws InterruptedException {
        if (prepared) {
            long left = nanosLeft();
            if (left <= 0) {
                return false;
            }
            if (turns.allRest()) {
                sleeper.sleep(left, bell, ERROR_CHECK_NANOS);
            } else {
                turns.askAllToRing();
            }
        }
        // Awake, a poll comes first: asking the writers to ring again would delay the record that woke it.
        sleeper.prepare(bell);
        prepared = true;
        return true;
    }

    @Override
    public void end() {
        bell.remove(sleeper);
    }
}
