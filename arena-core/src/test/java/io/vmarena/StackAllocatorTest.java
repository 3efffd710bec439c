package io.vmarena;

import static io.vmarena.testing.Bytes.assertFilled;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class StackAllocatorTest {
    private static final long HEADER = 24;

    @AutoClose
    private final Owners owners = new Owners();

    private final Arena lender = owners.add(Arena.ofShared());
    private final MemorySegment memory = lender.allocate(1 << 16, 64).asSlice(3).fill((byte) -1);
    private final StackAllocator stack = StackAllocator.over(memory);

    @Test
    void blocksOfMixedAlignmentGiveBackTheirPadding() {
        Random random = new Random(1);
        List<MemorySegment> blocks = new ArrayList<>();
        List<Long> usedBefore = new ArrayList<>();
        for (int i = 0; i < 100; i++) {
            long alignment = 1L << random.nextInt(9);
            usedBefore.add(stack.used());
            MemorySegment block = stack.allocate(random.nextInt(40), alignment);
            assertThat(block.address() % alignment).isZero();
            assertFilled(block, 0);
            blocks.add(block.fill((byte) i));
        }
        for (int i = 99; i >= 0; i--) {
            assertThat(stack.top()).isEqualTo(blocks.get(i));
            assertThat(stack.top().byteSize()).isEqualTo(blocks.get(i).byteSize());
            assertFilled(stack.top(), i);
            stack.pop(blocks.get(i));
            assertThat(stack.used()).isEqualTo(usedBefore.get(i));
        }
        assertThat(stack.used()).isZero();
    }

    @Test
    void aPopOutOfOrderThrowsAndChangesNothing() {
        MemorySegment lower = stack.allocate(5, 1);
        MemorySegment upper = stack.allocate(16);
        long used = stack.used();
        assertThat(upper.address() % 16).isZero();
        assertThatIllegalArgumentException().isThrownBy(() -> stack.pop(lower)).withMessageContaining("not the top");
        assertThatIllegalArgumentException().isThrownBy(() -> stack.pop(upper.asSlice(0, 8)));
        assertThat(stack.used()).isEqualTo(used);
        stack.pop(upper);
        stack.pop(lower);
        assertThatIllegalStateException().isThrownBy(stack::pop).withMessageContaining("empty");
        assertThatIllegalStateException().isThrownBy(stack::top).withMessageContaining("empty");
    }

    @Test
    void damageToAnyByteOfAHeaderIsDetected() {
        stack.allocate(100, 1);
        MemorySegment block = stack.allocate(8, 64);
        long used = stack.used();
        MemorySegment header = memory.asSlice(block.address() - memory.address() - HEADER, HEADER);
        for (long offset = 0; offset < HEADER; offset++) {
            byte intact = header.get(JAVA_BYTE, offset);
            for (int flipped : new int[] {1, 0x80}) {
                header.set(JAVA_BYTE, offset, (byte) (intact ^ flipped));
                assertThatIllegalStateException().isThrownBy(stack::pop).withMessageContaining("damaged");
            }
            header.set(JAVA_BYTE, offset, intact);
        }
        assertThat(stack.used()).isEqualTo(used);
    }

    @Test
    void refusedRequestsChangeNothing() {
        long room = memory.byteSize() - HEADER;
        for (long[] request :
                new long[][] {{room + 1, 1}, {Long.MAX_VALUE, 8}, {Long.MAX_VALUE - 7, 8}, {0, 1L << 62}}) {
            assertThatThrownBy(() -> stack.allocate(request[0], request[1]))
                    .isInstanceOf(ArenaExhaustedException.class);
        }
        for (long[] request : new long[][] {{-1, 8}, {8, 0}, {8, 3}, {8, -8}}) {
            assertThatIllegalArgumentException().isThrownBy(() -> stack.allocate(request[0], request[1]));
        }
        assertThat(stack.used()).isZero();
        assertFilled(stack.allocate(room, 1), 0);
    }

    @Test
    void itIsConfinedAndEndsWithItsLender() throws Exception {
        MemorySegment block = stack.allocate(8);
        Threads.inParallel(1, index -> {
            assertThatThrownBy(() -> stack.allocate(8)).isInstanceOf(WrongThreadException.class);
            assertThatThrownBy(stack::pop).isInstanceOf(WrongThreadException.class);
        });
        lender.close();
        assertThatIllegalStateException().isThrownBy(() -> stack.allocate(8));
        assertThatIllegalStateException().isThrownBy(() -> block.get(JAVA_BYTE, 0));
    }
}
