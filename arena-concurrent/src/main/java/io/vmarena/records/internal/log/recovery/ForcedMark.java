package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a force has put on the disk: the chunks from {@code from} to {@code to}, except for the rests of those that were
 * unfinished. A file's header has two slots for marks, so that one is whole while the other is written. Any mark that
 * passes its check is true, however old, so writers need no lock.
 *
 * <pre>
 * check | from | to | count | (chunk | size: 32, offset of the rest in it: 32) ...
 * </pre>
 */
public record ForcedMark(long from, long to, List<Rest> rests) {
    public static final int MOST_RESTS = 94;
    static final int SLOTS = 2;

    private static final long FIRST_SLOT = 1024;
    private static final int FIXED_WORDS = 4;
    private static final int SLOT_WORDS = FIXED_WORDS + 2 * MOST_RESTS;

    /** The part of a chunk from {@code position} to {@code end}. */
    public record Rest(long chunk, long position, long end) {}

    static ForcedMark empty(long offset) {
        return new ForcedMark(offset, offset, List.of());
    }

    boolean isAheadOf(ForcedMark other) {
        return to != other.to ? to > other.to : from < other.from;
    }

    /** Tells whether a force found a frame in a slot, so that a header of zero there is damage. */
    public static boolean hadFrameAt(MemorySegment header, long chunk, long slot) {
        return slot < filledTo(header, chunk) || covers(header, slot);
    }

    public static boolean covers(MemorySegment header, long position) {
        for (int slot = 0; slot < SLOTS; slot++) {
            ForcedMark mark = read(header, slot);
            if (mark != null && mark.covers(position)) {
                return true;
            }
        }
        return false;
    }

    /** Returns the top at the last force of any writer, or 0. */
    public static long newestEnd(MemorySegment header) {
        long end = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            ForcedMark mark = read(header, slot);
            end = mark == null ? end : Math.max(end, mark.to);
        }
        return end;
    }

    /** Returns how far an unfinished chunk is known to have been filled when it was forced, or 0. */
    static long filledTo(MemorySegment header, long chunk) {
        long filled = 0;
        for (int slot = 0; slot < SLOTS; slot++) {
            ForcedMark mark = read(header, slot);
            for (Rest rest : mark == null ? List.<Rest>of() : mark.rests) {
                filled = rest.chunk == chunk ? Math.max(filled, rest.position) : filled;
            }
        }
        return filled;
    }

    private boolean covers(long position) {
        return position >= from
                && position < to
                && rests.stream().noneMatch(rest -> position >= rest.position && position < rest.end);
    }

    /** Returns the mark in a slot, or null if none was written or it fails its check. */
    static @Nullable ForcedMark read(MemorySegment header, int slot) {
        long count = Words.getAcquire(header, offset(slot, 3));
        if (count < 0 || count > MOST_RESTS) {
            return null;
        }
        long[] words = new long[FIXED_WORDS + 2 * (int) count];
        Arrays.setAll(words, word -> Words.getAcquire(header, offset(slot, word)));
        if (words[0] != CheckedWord.checkOfRest(words)) {
            return null;
        }
        Rest[] rests = new Rest[(int) count];
        for (int i = 0; i < rests.length; i++) {
            long chunk = words[FIXED_WORDS + 2 * i];
            long packed = words[FIXED_WORDS + 2 * i + 1];
            rests[i] = new Rest(chunk, chunk + (packed & 0xFFFF_FFFFL), chunk + (packed >>> 32));
        }
        return new ForcedMark(words[1], words[2], List.of(rests));
    }

    void write(MemorySegment header, int slot) {
        ForcedMark mark = narrowedToFit();
        long[] words = new long[FIXED_WORDS + 2 * mark.rests.size()];
        words[1] = mark.from;
        words[2] = mark.to;
        words[3] = mark.rests.size();
        int next = FIXED_WORDS;
        for (Rest rest : mark.rests) {
            words[next++] = rest.chunk;
            words[next++] = (rest.end - rest.chunk) << 32 | (rest.position - rest.chunk);
        }
        words[0] = CheckedWord.checkOfRest(words);
        for (int i = 0; i < words.length; i++) {
            Words.setRelease(header, offset(slot, i), words[i]);
        }
    }

    /** Returns the widest part of this mark that a slot has room for. */
    private ForcedMark narrowedToFit() {
        ForcedMark widest = this;
        for (int first = 0; rests.size() > MOST_RESTS && first + MOST_RESTS <= rests.size(); first++) {
            int last = first + MOST_RESTS;
            long start = first == 0 ? from : rests.get(first - 1).end;
            long end = last == rests.size() ? to : rests.get(last).chunk;
            if (first == 0 || end - start > widest.to - widest.from) {
                widest = new ForcedMark(start, end, rests.subList(first, last));
            }
        }
        return widest;
    }

    private static long offset(int slot, int word) {
        return FIRST_SLOT + ((long) slot * SLOT_WORDS + word) * Long.BYTES;
    }
}
