package io.vmarena.os.posix;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.os.OsException;
import io.vmarena.os.StandIn;
import io.vmarena.os.StandInContract;
import org.junit.jupiter.api.Test;

class MacMemoryTest extends StandInContract {
    @Override
    protected StandIn standIn() {
        return StandIn.macOs();
    }

    @Test
    void thePageSizeComesFromTheSystem() {
        assertThat(page).isEqualTo(16 * 1024);
    }

    @Test
    void aRefusalNamesTheCallAndErrno() {
        assertThatThrownBy(() -> os.commit(base + 4096, page))
                .isInstanceOfSatisfying(
                        OsException.class, refusal -> assertThat(refusal.code()).isEqualTo(22))
                .hasMessageStartingWith("mprotect failed: ")
                .hasMessageEndingWith("(errno 22)");
    }
}
