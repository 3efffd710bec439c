package io.vmarena.stress.model;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.internal.journal.OwnedHold;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The unmapping of a journal's segment against a producer that stops fencing. A load may pass the store before it. */
@ExtendWith(InSteps.class)
class HoldInterleavingsTest {
    @Test
    void noHoldIsRevokedWhileItsOwnerIsInside() {
        for (int fencedEntries = 0; fencedEntries <= 3; fencedEntries++) {
            int left = fencedEntries;
            Interleavings.explore(3, execution -> {
                execution.bufferStores();
                OwnedHold hold = new OwnedHold(left);
                boolean[] inside = {false};
                boolean[] revoked = {false};
                execution.run(() -> inside[0] = hold.enterTwice(), () -> revoked[0] = hold.tryRevoke());
                assertThat(inside[0] && revoked[0]).isFalse();
                assertThat(hold.tryRevoke()).isEqualTo(!inside[0]);
            });
        }
    }
}
