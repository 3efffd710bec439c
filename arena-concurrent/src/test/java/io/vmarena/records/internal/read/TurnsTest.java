package io.vmarena.records.internal.read;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.log.LogFileOpener;
import io.vmarena.records.internal.log.MemoryLogSupply;
import io.vmarena.records.internal.wait.Bell;
import io.vmarena.records.internal.write.ChunkSupply;
import io.vmarena.records.internal.write.Lease;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Counts the turns of a reader whose streams have nothing, but for the first. */
class TurnsTest {
    private static final int IDLE = 2000;

    private static final class Counting extends StreamReader {
        private final StreamPosition backlog = new StreamPosition();
        private final Lease lease = new Lease();
        private boolean hasBacklog = true;
        private int turns;

        Counting(ChunkSupply supply) {
            super(supply);
            activate(backlog);
            for (int i = 0; i < IDLE; i++) {
                activate(new StreamPosition());
            }
        }

        @Override
        public boolean isDrained() {
            return false;
        }

        @Override
        protected void refresh() {}

        @Override
        protected int visit(StreamPosition stream, RecordHandler handler, int budget) {
            turns++;
            return hasBacklog && stream.equals(backlog) ? budget : 0;
        }

        @Override
        protected Lease leaseOf(StreamPosition stream) {
            return lease;
        }

        @Override
        protected StreamPosition streamOf(Lease ringer) {
            return backlog;
        }

        int turnsIn(int polls) {
            turns = 0;
            for (int i = 0; i < polls; i++) {
                poll((type, payload) -> {}, 10);
            }
            return turns;
        }
    }

    @Test
    void inMemoryIdleStreamsSoonCostNothing() {
        ChunkSupply supply = new MemoryLogSupply(ArenaOptions.defaults(), VirtualMemory.system(), 256);
        Counting reader = new Counting(supply);
        reader.hasBacklog = false;
        reader.turnsIn(20);
        assertThat(reader.turnsIn(1000)).isLessThanOrEqualTo(4 * 1000);
        supply.close();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void inAFileTheyCostLittleBesideABacklog(@TempDir Path directory) throws IOException {
        ChunkSupply supply = LogFileOpener.open(directory.resolve("log"), ArenaOptions.defaults(), true, 256);
        Counting reader = new Counting(supply);
        reader.turnsIn(2);
        assertThat(reader.turnsIn(1000)).isLessThanOrEqualTo(4 * 1000);
        supply.close();
    }

    /** Threads that wrongly share a reader can lose an update of a list's size. */
    @Test
    @Timeout(value = 30, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void aListThatCountsOneTooManyHangsNobody() {
        Bell<Lease> bell = new Bell<>();
        Turns turns = new Turns(bell, stream -> new Lease(), lease -> null);
        StreamPosition stream = new StreamPosition();
        turns.activate(stream);
        turns.busy.size++;
        turns.askAllToRing();
        assertThat(stream.list).isSameAs(turns.quiet);

        turns.afterTurn(stream, 0);
        assertThat(stream.list).isSameAs(turns.resting);
        turns.resting.size++;
        bell.ringForAll();
        turns.answerBell();
        assertThat(stream.list).isSameAs(turns.busy);
    }
}
