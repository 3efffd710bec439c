package io.vmarena.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.foreign.ValueLayout;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Supplier;

/** Assertions on what a segment holds. */
public final class Bytes {
    private Bytes() {}

    public static void assertFilled(MemorySegment segment, int expected) {
        MemorySegment pattern =
                MemorySegment.ofArray(new byte[(int) segment.byteSize()]).fill((byte) expected);
        assertThat(segment.mismatch(pattern))
                .as("offset of the first byte that is not 0x%02X in %s", expected & 0xFF, segment)
                .isEqualTo(-1);
    }

    /** Each form of byte data must come aligned to 16, however odd the address before it. */
    public static void assertAlignsByteData(SegmentAllocator allocator) {
        List<Supplier<MemorySegment>> forms = List.of(
                () -> allocator.allocateFrom("text"),
                () -> allocator.allocateFrom("wide", StandardCharsets.UTF_16LE),
                () -> allocator.allocateFrom(ValueLayout.JAVA_BYTE, new byte[9]),
                () -> allocator.allocate(ValueLayout.JAVA_BYTE, 9),
                () -> allocator.allocate(MemoryLayout.sequenceLayout(9, ValueLayout.JAVA_BYTE)));
        for (Supplier<MemorySegment> form : forms) {
            allocator.allocate(1, 16);
            assertThat(form.get().address() % 16).isZero();
        }
    }
}
