package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;

/** Reads a chunk's two words, and lets the state, which repeats the claim, stand in for a damaged claim. */
public final class ChunkHeader {

    private ChunkHeader() {}

    /** Returns the claim as it was written, or an invalid one if both words are damaged. */
    static long claim(MemorySegment memory, long chunk) {
        long claim = Words.getAcquire(memory, chunk);
        return isValid(claim, chunk) ? claim : claimInState(state(memory, chunk), claim, chunk);
    }

    private static long claimInState(long state, long damaged, long chunk) {
        long open = state ^ Chunk.OPEN;
        long sealed = ~state;
        if (isValid(open, chunk) && isValid(sealed, chunk)) { // one of them by chance
            return Long.bitCount(open ^ damaged) <= Long.bitCount(sealed ^ damaged) ? open : sealed;
        }
        return isValid(open, chunk) ? open : isValid(sealed, chunk) ? sealed : damaged;
    }

    public static boolean isClaimDamaged(MemorySegment memory, long chunk) {
        return !isValid(Words.getAcquire(memory, chunk), chunk);
    }

    /** Returns the chunk's own offset if its size is lost. */
    public static long end(MemorySegment memory, long chunk) {
        return chunk + Chunk.size(claim(memory, chunk), chunk);
    }

    public static boolean isOpen(MemorySegment memory, long chunk) {
        return state(memory, chunk) == (claim(memory, chunk) ^ Chunk.OPEN);
    }

    public static boolean isSealed(MemorySegment memory, long chunk) {
        return state(memory, chunk) == ~claim(memory, chunk);
    }

    private static boolean isValid(long claim, long chunk) {
        return Chunk.size(claim, chunk) > 0;
    }

    private static long state(MemorySegment memory, long chunk) {
        return Words.getAcquire(memory, Chunk.secondWord(chunk));
    }
}
