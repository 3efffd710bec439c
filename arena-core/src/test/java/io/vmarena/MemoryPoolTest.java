package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.internal.pool.PoolHeader;
import io.vmarena.testing.ScriptedMemory;
import io.vmarena.testing.Threads;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class MemoryPoolTest {
    private static final long SIZE = 1 << 20;
    private static final long WHOLE = SIZE - PoolHeader.SIZE;

    @AutoClose
    private final MemoryPool pool = MemoryPool.create(SIZE);

    @Test
    void aFreedBlockJoinsBothNeighbours() {
        List<MemorySegment> blocks = List.of(pool.allocate(64, 1), pool.allocate(64, 1), pool.allocate(64, 1));
        pool.allocate(pool.largestFree(), 1);
        pool.free(blocks.get(0));
        pool.free(blocks.get(2));
        assertThat(pool.available()).isEqualTo(128);
        assertThat(pool.largestFree()).isEqualTo(64);
        pool.free(blocks.get(1));
        assertThat(pool.largestFree()).isEqualTo(3 * 64 + 2 * PoolHeader.SIZE);
    }

    @Test
    void freedInAnyOrderManyBlocksLeaveItWhole() {
        try (MemoryPool large = MemoryPool.create(200_000 * 32)) {
            long whole = large.largestFree();
            List<MemorySegment> blocks = new ArrayList<>();
            while (large.available() > 0) {
                blocks.add(large.allocate(16, 1));
            }
            assertThat(blocks).hasSize(200_000);
            Collections.shuffle(blocks, new Random(1));
            blocks.forEach(large::free);
            assertThat(large.largestFree()).isEqualTo(whole);
        }
    }

    @Test
    void aDoubleFreeIsDetectedEvenInsideANewerBlock() {
        MemorySegment first = pool.allocate(64, 1);
        MemorySegment second = pool.allocate(64, 1);
        pool.free(second);
        assertThatIllegalStateException().isThrownBy(() -> pool.free(second)).withMessageContaining("freed already");
        pool.free(first);
        MemorySegment covering = pool.allocate(1000, 1);
        assertThatIllegalStateException().isThrownBy(() -> pool.free(second));
        assertThatIllegalArgumentException().isThrownBy(() -> pool.free(first));
        pool.free(covering);
        assertThat(pool.available()).isEqualTo(WHOLE);
    }

    @Test
    void aForeignSegmentOrPartOfABlockIsRefused() {
        MemorySegment block = pool.allocate(64, 1);
        try (MemoryPool other = MemoryPool.create(SIZE)) {
            for (MemorySegment wrong : List.of(
                    other.allocate(64, 1),
                    MemorySegment.NULL,
                    MemorySegment.ofArray(new byte[80]).asSlice(16),
                    block.asSlice(1),
                    block.asSlice(0, 32))) {
                assertThatIllegalArgumentException().isThrownBy(() -> pool.free(wrong));
            }
        }
        assertThatIllegalStateException().isThrownBy(() -> pool.free(block.asSlice(32)));
        pool.free(block);
        assertThat(pool.available()).isEqualTo(WHOLE);
    }

    @Test
    void damageToAnyByteOfAHeaderIsDetected() {
        MemorySegment before = pool.allocate(64, 1);
        MemorySegment block = pool.allocate(64, 1);
        MemorySegment header = before.reinterpret(64 + PoolHeader.SIZE).asSlice(64);
        for (long offset = 0; offset < PoolHeader.SIZE; offset++) {
            byte intact = header.get(JAVA_BYTE, offset);
            header.set(JAVA_BYTE, offset, (byte) (intact ^ 1));
            assertThatIllegalStateException().isThrownBy(() -> pool.free(block)).withMessageContaining("damaged");
            header.set(JAVA_BYTE, offset, intact);
        }
        pool.free(block);
    }

    @Test
    void refusedRequestsChangeNothing() {
        for (long[] request :
                new long[][] {{WHOLE + 1, 1}, {1L << 30, 8}, {Long.MAX_VALUE, 8}, {Long.MAX_VALUE - 7, 8}, {8, 1L << 62}
                }) {
            assertThatThrownBy(() -> pool.allocate(request[0], request[1]))
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageContainingAll(request[0] + " bytes", "largest free block has " + WHOLE);
        }
        for (long[] request : new long[][] {{-1, 8}, {8, 0}, {8, 3}, {8, -8}}) {
            assertThatIllegalArgumentException().isThrownBy(() -> pool.allocate(request[0], request[1]));
        }
        assertFilled(pool.allocate(WHOLE, 16), 0);
    }

    @Test
    void aPoolThatCannotBeMadeSaysWhy() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> MemoryPool.create(31))
                .withMessageContaining("at least 32");
        assertThatThrownBy(() -> MemoryPool.create(Long.MAX_VALUE)).isInstanceOf(ArenaExhaustedException.class);
        ScriptedMemory os = new ScriptedMemory();
        os.failNextCommit();
        assertThatThrownBy(() -> MemoryPool.create(SIZE, os))
                .isInstanceOf(ArenaExhaustedException.class)
                .hasMessageContaining("Cannot allocate memory");
    }

    @Test
    void afterCloseThePoolAndItsBlocksThrow() {
        MemoryPool closed = MemoryPool.create(SIZE);
        MemorySegment block = closed.allocate(8, 8);
        closed.close();
        assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_BYTE, 0));
        assertThatIllegalStateException().isThrownBy(() -> closed.allocate(8, 8));
        assertThatIllegalStateException().isThrownBy(() -> closed.free(block));
        assertThatIllegalStateException().isThrownBy(closed::close);
        assertThat(closed.available()).isZero();
    }

    @Test
    void threadsNeverGetTheSameBytes() throws Exception {
        Threads.inParallel(4, index -> {
            Random random = new Random(index);
            for (int i = 0; i < 5000; i++) {
                MemorySegment block = pool.allocate(random.nextInt(500), 1L << random.nextInt(8));
                assertFilled(block, 0);
                assertFilled(block.fill((byte) (index + 1)), index + 1);
                pool.free(block);
            }
        });
        assertThat(pool.largestFree()).isEqualTo(WHOLE);
    }
}
