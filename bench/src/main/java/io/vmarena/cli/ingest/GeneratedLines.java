package io.vmarena.cli.ingest;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;
import java.util.concurrent.atomic.AtomicLong;

/** Numbered lines of 32 bytes. */
final class GeneratedLines implements LineSource {
    private static final int LINE = 32;
    private static final long TOTAL_BYTES = 20_000_000L * LINE;
    private static final MemorySegment TEMPLATE =
            MemorySegment.ofArray("generated record number 00000000".getBytes(UTF_8));
    private static final ValueLayout.OfLong DIGITS = JAVA_LONG.withOrder(ByteOrder.BIG_ENDIAN);

    /** Shares out the numbers; carries no other data. */
    private final AtomicLong taken = new AtomicLong();

    @Override
    public MemorySegment next(Buffer buffer) {
        long start = taken.getAndAdd(Buffer.BLOCK);
        MemorySegment block = buffer.atLeast(Buffer.BLOCK).asSlice(0, Math.clamp(TOTAL_BYTES - start, 0, Buffer.BLOCK));
        long first = TEMPLATE.get(JAVA_LONG_UNALIGNED, 0);
        long second = TEMPLATE.get(JAVA_LONG_UNALIGNED, 8);
        long third = TEMPLATE.get(JAVA_LONG_UNALIGNED, 16);
        for (long offset = 0; offset < block.byteSize(); offset += LINE) {
            block.set(JAVA_LONG, offset, first);
            block.set(JAVA_LONG, offset + 8, second);
            block.set(JAVA_LONG, offset + 16, third);
            block.set(DIGITS, offset + 24, hexDigits((start + offset) / LINE) << 8 | '\n');
        }
        return block;
    }

    /** Spreads eight nibbles over eight bytes, and turns each into its character. */
    private static long hexDigits(long number) {
        long nibbles = Long.expand(number, 0x0F0F0F0F0F0F0F0FL);
        long letters = (nibbles + 0x0606060606060606L) >>> 4 & 0x0101010101010101L;
        return nibbles + 0x3030303030303030L + letters * ('a' - '0' - 10);
    }

    @Override
    public long expectedBytes() {
        return TOTAL_BYTES;
    }

    @Override
    public long bytesRead() {
        return Math.min(taken.get(), TOTAL_BYTES);
    }

    @Override
    public void close() {}
}
