package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

class LateAccessesTest {
    /** The workaround rests on this. A thread that only fills is soon caught inside a fill. */
    @Test
    void theJvmInterruptsAThreadThatACloseFindsInsideAnAccess() throws Exception {
        boolean interrupted = false;
        for (int attempt = 0; attempt < 2000 && !interrupted; attempt++) {
            CountDownLatch running = new CountDownLatch(1);
            FutureTask<Boolean> victim;
            try (Arena arena = LateAccesses.awaitedOnClose(Arena.ofShared())) {
                MemorySegment memory = arena.allocate(ValueLayout.JAVA_LONG, 1 << 17);
                victim = new FutureTask<>(() -> fillUntilClosed(memory, running));
                Thread.ofPlatform().daemon().start(victim);
                running.await();
            }
            interrupted = victim.get();
        }
        assertThat(interrupted).isTrue();
    }

    private static boolean fillUntilClosed(MemorySegment memory, CountDownLatch running) {
        try {
            while (true) {
                memory.fill((byte) 1);
                running.countDown();
            }
        } catch (IllegalStateException closed) {
            return Thread.interrupted();
        }
    }
}
