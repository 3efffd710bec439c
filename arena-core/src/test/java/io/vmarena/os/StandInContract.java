package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

/** The promises that only a stand-in can check, because it sees every call. */
public abstract class StandInContract extends VirtualMemoryContract {
    protected abstract StandIn standIn();

    @Override
    final VirtualMemory memory() {
        return standIn().memory();
    }

    @Test
    void releaseNeverMakesAPageInaccessible() {
        commitDirty(4 * page);
        long before = standIn().revocations();

        os.release(base, 4 * page);

        assertThat(standIn().revocations()).isEqualTo(before);
    }

    @Test
    void guardMakesItsPagesInaccessible() throws IOException {
        commitDirty(3 * page);
        long before = standIn().revocations();

        os.guard(base + page, page);

        assertThat(permissionsAt(page)).isEqualTo("---p");
        assertThat(permissionsAt(2 * page - 1)).isEqualTo("---p");
        assertThat(standIn().revocations()).isGreaterThan(before);
    }

    @Test
    void unmapEndsAReservationWhosePagesAreInMixedStates() {
        long before = standIn().liveReservations();
        long address = os.reserve(3 * page);
        os.commit(address, page);
        os.guard(address + page, page);
        assertThat(standIn().liveReservations()).isEqualTo(before + 1);

        os.unmap(address, 3 * page);

        assertThat(standIn().liveReservations()).isEqualTo(before);
    }

    @Test
    void thereAreNoHugePages() {
        assertThat(os.adviseHugePages(base, RESERVED)).isFalse();
    }
}
