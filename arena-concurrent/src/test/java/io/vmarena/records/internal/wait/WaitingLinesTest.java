package io.vmarena.records.internal.wait;

import static io.vmarena.records.Records.FOREVER;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.Threads;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

class WaitingLinesTest {
    @Test
    void aWriterGetsItsTurnAfterOneThatAnErrorKeptFromLeaving() throws Exception {
        WaitingLines lines = new WaitingLines();
        Wait failing = new Wait(FOREVER);
        assertThat(lines.newPlace(1, failing).awaitTurn()).isFalse();
        WaitingLines.Place other = lines.newPlace(2, new Wait(FOREVER));
        assertThat(other.awaitTurn()).isFalse();
        Future<Boolean> next = Threads.startAndAwaitParking(() -> {
            WaitingLines.Place place = lines.newPlace(1, new Wait(FOREVER));
            try {
                return place.awaitTurn();
            } finally {
                place.leave();
            }
        });
        assertThat(next).isNotDone();
        failing.over = true;
        assertThat(next.get()).isTrue();
        other.leave();
    }
}
