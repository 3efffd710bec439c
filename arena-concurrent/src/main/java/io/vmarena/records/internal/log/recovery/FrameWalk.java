package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.ChunkHeader;
import io.vmarena.records.internal.log.LogSupply;
import io.vmarena.records.internal.write.ChunkSupply;
import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/**
 * Walks the frames of one chunk without trusting a length that no check backs, and finds the next frame after a damaged
 * one. A search takes time in proportion to the chunk, whatever its payloads hold. For one thread at a time.
 */
public final class FrameWalk {
    public static final long NONE = -1;

    /** Checking a frame this short is a constant cost for each slot, so it needs no budget. */
    private static final long SHORT_FRAME = 256;

    /** How many damaged records in a row can still be told apart. */
    private static final int LONGEST_DAMAGED_RUN = 64;

    private final LogSupply log;
    private final @Nullable Checksum checksum;
    private final MemorySegment memory;
    private final long end;
    private final boolean ordered;

    /** The bytes that a search may still check: a payload full of false headers would take quadratic time. */
    private long budget;

    public FrameWalk(LogSupply log, @Nullable Checksum checksum, int stream, long end) {
        this.log = log;
        this.checksum = checksum;
        this.end = end;
        memory = log.view(end);
        ordered = stream == Chunk.ORDERED_STREAM;
    }

    /** Returns where a frame ends if it passes its check, and otherwise {@link #NONE}. */
    long afterIntact(long slot, long header) {
        long next = statedEnd(slot, header);
        return next == NONE || !Frame.isRecord(header) || checksum == null || checksum.matches(memory, slot, header)
                ? next
                : NONE;
    }

    private long statedEnd(long slot, long header) {
        if (header == Frame.END_HEADER) {
            return end;
        }
        if (!Frame.isRecord(header) && Frame.kind(header) == Frame.INVALID) {
            return NONE;
        }
        long next = slot + Frame.length(header, log.overhead);
        return next <= end ? next : NONE;
    }

    /** Returns the slot that the chunk's next frame will take, or the chunk's end if none will. */
    long tail(long from) {
        long slot = from;
        while (slot < end) {
            long next = after(slot, header(slot));
            if (next == NONE) {
                break;
            }
            slot = next;
        }
        return slot;
    }

    /** Steps over a frame, damaged or not, or returns {@link #NONE} if the slot is where the next one will go. */
    long after(long slot, long header) {
        if (header == Frame.EMPTY && !(ordered && log.isFile() && isGap(slot))) {
            return NONE;
        }
        long next = afterIntact(slot, header);
        if (next == NONE) {
            next = afterDamaged(slot);
        }
        return next == NONE ? endOfData(slot) : next;
    }

    /** Tells whether bytes follow an empty header. An append's header comes before its payload, so it is read last. */
    public boolean isGap(long slot) {
        return !isZeroFrom(slot) && header(slot) == Frame.EMPTY;
    }

    /** Returns where the frame after a damaged one begins, or {@link #NONE} if none can be found yet. */
    public long afterDamaged(long slot) {
        long header = header(slot);
        if (Long.bitCount(header) == 1 && isZeroFrom(slot + Frame.HEADER_SIZE)) {
            return NONE; // a stray bit where the next frame will go
        }
        // The surest evidence first, since only the true end keeps frames inside a payload from being delivered.
        long next = endWithOneBitMended(slot, header);
        if (next == NONE) {
            next = endWithSizeMended(slot, header);
        }
        if (next == NONE && Frame.isRecord(header) && leadsToAFrame(slot)) {
            next = statedEnd(slot, header);
        }
        return next != NONE ? next : firstSureFrame(slot + Frame.HEADER_SIZE);
    }

    public long endWithOneBitMended(long slot, long header) {
        long asControl = NONE;
        for (int bit = 0; bit < Long.SIZE; bit++) {
            long mended = header ^ 1L << bit;
            long next = afterIntact(slot, mended);
            if (next != NONE && Frame.isRecord(mended)) {
                return next;
            }
            asControl = Math.max(asControl, next); // second choice, as a control frame's check is shorter
        }
        return asControl;
    }

    /** Tells whether a header is that of an end or of padding with one bit flipped, and not that of a record. */
    public boolean heldNoRecord(long slot, long header) {
        boolean unused = false;
        for (int bit = 0; bit < Long.SIZE; bit++) {
            long mended = header ^ 1L << bit;
            unused |=
                    mended == Frame.END_HEADER || (Frame.kind(mended) == Frame.PADDING && Frame.argument(mended) == 0);
        }
        for (int bit = 0; unused && bit < Long.SIZE; bit++) {
            long mended = header ^ 1L << bit;
            unused = !Frame.isRecord(mended) || afterIntact(slot, mended) == NONE;
        }
        return unused;
    }

    /** Tries each frame that follows, and the end of the data, as the end of a record of the same type. */
    private long endWithSizeMended(long slot, long header) {
        long limit = Math.min(end, slot + ChunkSupply.LARGEST_FULL_SIZE);
        budget = 16 * ChunkSupply.LARGEST_FULL_SIZE;
        long next = search(slot + Frame.HEADER_SIZE, limit);
        while (next != NONE && !isRecordBetween(slot, next, Frame.type(header))) {
            next = budget > 0 ? search(next + Frame.ALIGNMENT, limit) : NONE;
        }
        if (next == NONE && limit == end) {
            long last = endOfData(slot);
            return isRecordBetween(slot, last, Frame.type(header)) ? last : NONE;
        }
        return next;
    }

    private boolean isRecordBetween(long slot, long next, int type) {
        long largest = next - slot - log.overhead;
        for (long size = Math.max(0, largest - Frame.ALIGNMENT + 1); size <= largest; size++) {
            budget -= next - slot;
            if (afterIntact(slot, Frame.recordHeader(type, size)) != NONE) {
                return true;
            }
        }
        return false;
    }

    /** Tells whether the stated lengths from a damaged record on end at something that a check backs. */
    private boolean leadsToAFrame(long damaged) {
        refillBudget(damaged);
        long slot = statedEnd(damaged, header(damaged));
        for (int run = 0; slot != NONE && run < LONGEST_DAMAGED_RUN; run++) {
            if (slot == end || isSureRecord(slot)) {
                return true;
            }
            long header = header(slot);
            if (header == Frame.EMPTY) {
                return isZeroFrom(slot);
            }
            if (!Frame.isRecord(header)) {
                int kind = Frame.kind(header);
                return kind == Frame.LINK ? isSureFrame(slot, afterLinks(slot)) : kind != Frame.INVALID;
            }
            slot = statedEnd(slot, header);
        }
        return false;
    }

    /** Looks again before what it found, because a live writer may have filled slots that the search had passed. */
    long firstSureFrame(long from) {
        long first = NONE;
        for (long limit = end; ; limit = first) {
            refillBudget(from);
            long found = search(from, limit);
            if (found == NONE) {
                return first;
            }
            first = found;
        }
    }

    private void refillBudget(long from) {
        budget = 4 * Math.max(end - from, ChunkSupply.LARGEST_FULL_SIZE);
    }

    private long search(long from, long limit) {
        long slot = from;
        while (slot < limit) {
            long afterLinks = afterLinks(slot);
            if (isSureFrame(slot, afterLinks)) {
                return slot;
            }
            slot = Math.max(slot + Frame.ALIGNMENT, afterLinks);
        }
        return NONE;
    }

    /**
     * A record's checksum depends on its offset, so a copy of one in a payload fails. A copy of a link passes, but the
     * payload's checksum lies between it and the next true frame, so links count only if they run right up to that.
     */
    private boolean isSureFrame(long slot, long afterLinks) {
        if (afterLinks == end) {
            return true;
        }
        long header = header(afterLinks);
        if (header == Frame.EMPTY || header == Frame.END_HEADER) {
            return afterLinks > slot && isZeroFrom(afterLinks + Frame.HEADER_SIZE);
        }
        return Frame.isRecord(header)
                ? isSureRecord(afterLinks)
                : ordered && Frame.kind(header) == Frame.PENDING && log.isWriterAlive(Frame.argument(header));
    }

    private long afterLinks(long from) {
        long slot = from;
        while (ordered && Frame.LINK_LENGTH <= end - slot && header(slot) == Frame.link(linkTarget(slot))) {
            slot += Frame.LINK_LENGTH;
        }
        return slot;
    }

    private boolean isSureRecord(long slot) {
        long header = header(slot);
        long length = Frame.length(header, log.overhead);
        if (!Frame.isRecord(header) || length > end - slot || (length > SHORT_FRAME && budget <= 0)) {
            return false;
        }
        budget -= length;
        return afterIntact(slot, header) != NONE;
    }

    /** A producer that died left its chunk open with no record after its claim, or had written nothing to it. */
    public boolean mayHaveDiedAt(long chunk, long slot) {
        // In this order, since a writer that has only stalled may open the chunk between the two looks.
        return isZeroFrom(Chunk.secondWord(chunk))
                || (ChunkHeader.isOpen(memory, chunk) && firstSureFrame(slot) == NONE);
    }

    /** Returns the offset after the last word that is not zero. */
    private long endOfData(long from) {
        long last = from;
        for (long word = log.skipZeros(from, end); word < end; word = log.skipZeros(last, end)) {
            last = word + Long.BYTES;
        }
        return last;
    }

    private boolean isZeroFrom(long from) {
        return log.skipZeros(from, end) == end;
    }

    long header(long slot) {
        return Words.getAcquire(memory, slot);
    }

    long linkTarget(long link) {
        return Words.getAcquire(memory, link + Frame.HEADER_SIZE);
    }
}
