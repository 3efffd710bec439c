package io.vmarena.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.MemorySegment;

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
}
