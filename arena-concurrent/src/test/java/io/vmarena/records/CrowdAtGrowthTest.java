package io.vmarena.records;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SharedBump;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.queue.QueueSupply;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.testing.Pause;
import io.vmarena.testing.ScriptedMemory;
import io.vmarena.testing.Threads;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** While one thread grows a store, those that need the room sleep. If they polled, they would take its core. */
class CrowdAtGrowthTest {
    private static final int CROWD = 200;
    private static final byte[] RECORD = new byte[100];
    private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();

    /** How often a sleeper looks by itself, in case an error has kept the grower from waking it. */
    private static final int LOOKS_A_SECOND = 2;

    private final ScriptedMemory os = new ScriptedMemory();

    @Test
    void inAnArena() throws Exception {
        SharedBump bump = new SharedBump(ArenaOptions.defaults(), os);
        try {
            check(os.pauseNextCommit(), () -> bump.take(64, 16));
            assertThat(bump.used()).isEqualTo(64L * (CROWD + 1));
            assertThat(os.commits()).isEqualTo(1);
        } finally {
            bump.range().close();
        }
    }

    @Test
    void inAQueue() throws Exception {
        try (RecordQueue queue =
                new RecordQueue(QueueSupply.create(ArenaOptions.defaults(), os, ChunkSupply.LARGEST_FULL_SIZE))) {
            check(os.pauseNextCommit(), () -> queue.append(1, RECORD));
            assertAllCame(queue.reader());
        }
    }

    @Test
    void inAJournal(@TempDir(factory = OnTmpfs.class) Path folder) throws Exception {
        WatchedFiles.beforeGrowth(folder, () -> {});
        try (RecordJournal journal = RecordJournal.open(folder)) {
            Pause growth = new Pause();
            WatchedFiles.beforeGrowth(folder, growth::hold);
            check(growth, () -> journal.append(1, RECORD));
            assertAllCame(journal.reader());
        }
    }

    private static void assertAllCame(RecordReader reader) {
        assertThat(reader.poll((type, payload) -> {}, Integer.MAX_VALUE)).isEqualTo(CROWD + 1);
    }

    private static void check(Pause growth, Runnable write) throws Exception {
        Callable<Thread> writer = () -> {
            write.run();
            return Thread.currentThread();
        };
        List<Future<Thread>> writers = new ArrayList<>(List.of(Threads.start(writer)));
        growth.awaitReached();
        try {
            long start = System.nanoTime();
            long[] ids = new long[CROWD];
            for (int i = 0; i < CROWD; i++) {
                int index = i;
                writers.add(Threads.startAndAwaitParking(() -> {
                    ids[index] = Thread.currentThread().threadId();
                    return writer.call();
                }));
            }
            long sleeps = 0;
            for (long id : ids) {
                sleeps += THREADS.getThreadInfo(id).getWaitedCount();
            }
            long seconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start) + 1;
            assertThat(sleeps).isBetween((long) CROWD, CROWD * (1 + seconds * LOOKS_A_SECOND));
        } finally {
            growth.resume();
        }
        for (Future<Thread> each : writers) {
            each.get();
        }
    }
}
