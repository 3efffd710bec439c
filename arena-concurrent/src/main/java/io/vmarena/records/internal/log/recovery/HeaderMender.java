package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.log.ChunkWalk;
import io.vmarena.records.internal.log.LogHeader;
import io.vmarena.records.internal.log.LogSupply;
import java.lang.foreign.MemorySegment;

/** Works out the damaged words of a file's header from the chunks, and stores them if the file is writable. */
public final class HeaderMender {
    private final LogSupply log;

    /** How far the chunks have been walked, or 0. Guarded by this object, as is {@link #ordered}. */
    private long top;

    private long ordered;

    public HeaderMender(LogSupply log) {
        this.log = log;
    }

    public synchronized long top(long fileSize) {
        mend(fileSize);
        return top;
    }

    public synchronized long ordered(long fileSize) {
        mend(fileSize);
        return ordered;
    }

    /** The words only grow, so racing writers may all mend them. */
    private void mend(long fileSize) {
        // Only the first walk searches the zeros at the end: a read-only follower comes here in every poll.
        boolean search = top == 0;
        long last = Math.max(top, log.start());
        ChunkWalk walk = new ChunkWalk(log, last, fileSize & -Chunk.ALIGNMENT);
        while (search ? walk.next() : walk.nextIfIntact()) {
            if (!walk.isLost) {
                last = walk.end;
                ordered = walk.stream == Chunk.ORDERED_STREAM ? walk.chunk + Chunk.ALIGNMENT : ordered;
            }
        }
        top = last;
        MemorySegment header = log.header();
        if (!header.isReadOnly()) {
            // In the order in which a writer raises them.
            mendWord(header, LogHeader.ORDERED, ordered);
            mendWord(header, LogHeader.TOP, last);
        }
    }

    private static void mendWord(MemorySegment header, long word, long value) {
        if (LogHeader.read(header, word) < 0) {
            LogHeader.raise(header, word, value);
        }
    }
}
