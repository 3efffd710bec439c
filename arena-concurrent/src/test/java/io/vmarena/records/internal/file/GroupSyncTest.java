package io.vmarena.records.internal.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class GroupSyncTest {
    private final AtomicInteger syncs = new AtomicInteger();

    @Test
    void allThatArriveDuringASyncShareTheNextAndNoneIsServedByIt() throws InterruptedException {
        Semaphore begun = new Semaphore(0);
        Semaphore mayEnd = new Semaphore(0);
        GroupSync shared = new GroupSync(() -> {
            begun.release();
            mayEnd.acquireUninterruptibly();
            syncs.incrementAndGet();
        });
        Thread first = Thread.ofPlatform().start(shared::await);
        begun.acquire();
        AtomicInteger servedByTheSecond = new AtomicInteger();
        List<Thread> late = Stream.generate(() -> Thread.ofPlatform().start(() -> {
                    shared.await();
                    servedByTheSecond.addAndGet(syncs.get() == 2 ? 1 : 0);
                }))
                .limit(15)
                .toList();
        for (Thread thread : late) {
            while (thread.getState() != Thread.State.TIMED_WAITING) {
                Thread.onSpinWait();
            }
        }
        mayEnd.release(16);
        first.join();
        for (Thread thread : late) {
            thread.join();
        }
        assertThat(syncs).hasValue(2);
        assertThat(servedByTheSecond).hasValue(15);
    }

    @Test
    void aSyncThatFailsServesNobodyAndBlocksNobody() {
        GroupSync shared = new GroupSync(() -> {
            if (syncs.incrementAndGet() == 1) {
                throw new IllegalStateException("refused");
            }
        });
        assertThatIllegalStateException().isThrownBy(shared::await);
        shared.await();
        assertThat(syncs).hasValue(2);
    }
}
