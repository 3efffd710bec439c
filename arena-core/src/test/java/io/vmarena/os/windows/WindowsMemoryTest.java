package io.vmarena.os.windows;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.os.OsException;
import io.vmarena.os.StandIn;
import io.vmarena.os.StandInContract;
import org.junit.jupiter.api.Test;

class WindowsMemoryTest extends StandInContract {
    @Override
    protected StandIn standIn() {
        return StandIn.windows();
    }

    @Test
    void pagesAreSmallerThanTheAllocationGranularity() {
        assertThat(page).isEqualTo(4096);
        assertThat(base % (64 * 1024)).isZero();
    }

    @Test
    void aRefusedReservationNamesTheCallAndTheLastError() {
        assertThatThrownBy(() -> os.reserve(1L << 60))
                .hasMessage("VirtualAlloc failed: Not enough memory or address space (GetLastError 8)");
    }

    @Test
    void aCommitOverTheLimitIsRefusedAndASmallerOneSucceeds() {
        long size = 1L << 39;
        long address = os.reserve(size);
        try {
            assertThatThrownBy(() -> os.commit(address, size))
                    .isInstanceOfSatisfying(
                            OsException.class,
                            refusal -> assertThat(refusal.code()).isEqualTo(1455))
                    .hasMessageContaining("paging file");
            os.commit(address, page);
        } finally {
            os.unmap(address, size);
        }
    }

    @Test
    void unmappingFromInsideAReservationIsRefused() {
        assertThatThrownBy(() -> os.unmap(base + page, RESERVED - page))
                .hasMessage("VirtualFree failed: Invalid address (GetLastError 487)");
    }

    @Test
    void reservingNothingIsRefused() {
        assertThatThrownBy(() -> os.reserve(0)).hasMessage("VirtualAlloc failed: Invalid parameter (GetLastError 87)");
    }
}
