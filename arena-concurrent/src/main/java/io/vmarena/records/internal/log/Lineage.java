package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Words;
import java.lang.foreign.MemorySegment;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Tells apart the histories of a log file that went back to an earlier state, by a restore or a power loss, and on from
 * there. That can happen only while no writer has it open, so each writer that opens it alone begins a <em>run</em> with a
 * random id. The lineage of a place is a hash of the log's id and that of the run which wrote up to there.
 *
 * <p>The header describes the current run. An ended one is described in the opening mark with which it began, which
 * chains the runs from the newest back. Damage to any of this makes a lineage unknown, and never different.
 */
public final class Lineage {
    public static final long UNKNOWN = 0;

    /** That of a place next to a missing segment. It differs from all that records have, which are odd. */
    public static final long MISSING = 2;

    // Checked words of the header. Offsets count units of 64 bytes.
    private static final long START = 328;
    private static final long ID = 336;
    private static final long PREVIOUS = 344;

    /** The id of an ended run that began in the empty file, and so has no mark. */
    private static final long FIRST_ID = 352;

    // Checked words of an opening mark, behind the slot that stays empty.
    private static final long ID_IN_MARK = 32;
    private static final long PREVIOUS_IN_MARK = 40;

    /** The start and the id of what was written before any run was noted. */
    private static final long NO_RUN = 0;

    /** In place of a previous run's start, where that is lost. */
    private static final long BROKEN = 1;

    private Lineage() {}

    public static boolean differ(long one, long other) {
        return one != other && one != UNKNOWN && other != UNKNOWN;
    }

    /** Begins a run, for a writer that is alone. The next one can repeat it after a kill at any step. */
    static void beginRun(LogSupply log) {
        MemorySegment header = log.header();
        long top = log.top();
        long start = currentStart(header);
        if (start != top) {
            boolean chained = start == NO_RUN || (start >= log.start() && start < top && tryEnd(log, start));
            set(header, PREVIOUS, chained ? start / Chunk.ALIGNMENT : BROKEN);
            set(header, START, top / Chunk.ALIGNMENT);
        }
        set(header, ID, ThreadLocalRandom.current().nextLong(1, 1L << 45));
    }

    private static boolean tryEnd(LogSupply log, long start) {
        long id = idOf(log, start);
        if (id < 0) {
            return false;
        }
        if (start == log.start()) {
            set(log.header(), FIRST_ID, id);
            return true;
        }
        long end = start + Chunk.ALIGNMENT;
        if (log.endOfChunk(start, Chunk.DETACHED_STREAM, log.top()) != end) {
            return false;
        }
        long previous = previousOf(log, start);
        set(log.view(end), start + PREVIOUS_IN_MARK, previous < 0 ? BROKEN : previous);
        set(log.view(end), start + ID_IN_MARK, id);
        return true;
    }

    /** Returns a word that changes with each new run. */
    static long currentRun(LogSupply log) {
        return Words.getAcquire(log.header(), ID);
    }

    /** Returns the lineage of what lies below an offset. It takes a step for each run since. */
    public static long below(LogSupply log, long offset) {
        if (!log.isFile() || offset <= log.start()) {
            return UNKNOWN;
        }
        long run = currentStart(log.header());
        while (run >= offset) {
            long previous = previousOf(log, run) * Chunk.ALIGNMENT;
            run = previous < run ? previous : -1;
        }
        return run == NO_RUN ? of(log, NO_RUN) : run < log.start() ? UNKNOWN : of(log, idOf(log, run));
    }

    /** Returns the lineage behind the log's first chunk or an opening mark, given the one before it. */
    static long behind(LogSupply log, long chunk, long before) {
        long id = log.isFile() ? idOf(log, chunk) : -1;
        return id >= 0 ? of(log, id) : chunk == log.start() ? below(log, chunk + Chunk.ALIGNMENT) : before;
    }

    private static long of(LogSupply log, long run) {
        return run < 0 ? UNKNOWN : CheckedWord.mix(log.id().getLeastSignificantBits(), run) >>> 4 | 1;
    }

    private static long currentStart(MemorySegment header) {
        boolean none = Words.getAcquire(header, ID) == 0 && Words.getAcquire(header, START) == 0;
        return none ? NO_RUN : CheckedWord.read(header, START) * Chunk.ALIGNMENT;
    }

    private static long idOf(LogSupply log, long run) {
        return wordOf(log, run, ID, run == log.start() ? FIRST_ID : run + ID_IN_MARK);
    }

    private static long previousOf(LogSupply log, long run) {
        return wordOf(log, run, PREVIOUS, run + PREVIOUS_IN_MARK);
    }

    /** Loads in the reverse order of {@link #beginRun}, so it finds the word in one place or the other. */
    private static long wordOf(LogSupply log, long run, long whileCurrent, long onceEnded) {
        long current = CheckedWord.read(log.header(), whileCurrent);
        boolean isCurrent = currentStart(log.header()) == run;
        long ended = run < log.top() ? CheckedWord.read(log.view(run + Chunk.ALIGNMENT), onceEnded) : -1;
        return ended >= 0 || !isCurrent ? ended : current;
    }

    private static void set(MemorySegment memory, long word, long value) {
        Words.setRelease(memory, word, CheckedWord.encode(value, word));
    }
}
