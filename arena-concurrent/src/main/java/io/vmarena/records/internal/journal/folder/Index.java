package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.ProcessSignals;
import io.vmarena.records.internal.file.FileName;
import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.records.internal.wait.Doorbell;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The one page that all users of a journal map: its limits, which segments it has, and its doorbells. The words from 8 * to the bells are {@link CheckedWord}s, which change by CAS and are read with acquiring loads.
 *
 * <pre>
 *   0  magic "VMARJNL\n"    64  segment size / 4096      128  oldest &lt;&lt; 10 | readers' turn    256  records' bell
 *   8  version 1            72  size limit / 4096, or 0  136  newest                         320  room's bell
 *  16  id                   80  age limit in ms, or 0    144  each {@link Note}              384  changes
 *                           88  drop unread             1024  a parked stamp                 392  moves
 * </pre>
 */
public final class Index {
    public static final int SIZE = 4096;

    private static final long MAGIC = 0x0A4C4E4A52414D56L;
    public static final int FORMAT_VERSION = 1;

    private static final int VERSION = 8;
    private static final int ID = 16;
    private static final int SEGMENT_SIZE = 64;
    private static final int MAX_SIZE = 72;
    private static final int MAX_AGE = 80;
    private static final int DROP_UNREAD = 88;
    private static final int OLDEST = 128;
    private static final int NEWEST = 136;
    private static final int RECORDS_BELL = 256;
    private static final int ROOM_BELL = 320;
    private static final int CHANGES = 384;
    private static final int MOVES = 392;
    private static final int PARKED = 1024;

    /** In the word of the moves, the bits below this one count those that are under way. */
    private static final long ONE_MOVE = 1 << 24;

    /** Counts the readers that were added or moved back, so that a deletion planned without them fails its CAS. */
    private static final int TURN_BITS = 10;

    private static final long TURN_MASK = (1 << TURN_BITS) - 1;

    /** The words whose loss costs only time, and which read as 0 then. */
    public enum Note {
        /** No file of a segment below this one is left. */
        SWEPT(144),
        /** The newest segment when a force began. All before it are on the disk. */
        FORCED(152),
        /** The newest segment when a writer last opened the journal alone. Those before it were not settled. */
        RECOVERED(160),
        /** When the last writer closed the journal, or 0 if it did not. */
        IDLE_SINCE(168),
        /** Added to the machine's uptime, gives the {@link AgeClock}. */
        CLOCK_ORIGIN(176),
        /** That clock has shown at least this. */
        CLOCK_REACHED(184),
        /** The segments up to this one had begun by {@link #UNTIMED_BY}, for those whose stamps have no age. */
        UNTIMED_UP_TO(192),
        UNTIMED_BY(200),
        /** The last segment whose name the device has failed to write. */
        NAME_FAILED(208),
        /** The first segment that a power loss may have torn, as it was sealed and not forced when a lone writer came. */
        TORN_FROM(216);

        private final int offset;

        Note(int offset) {
            this.offset = offset;
        }
    }

    private final MemorySegment page;
    public final long id;

    // What the folder showed at the opening, where the words were stale or damaged. Set before the journal is shared.
    private long oldestFound = 1;
    private long newestFound;

    public Index(Path path, MemorySegment page) throws IOException {
        this.page = page;
        id = CheckedWord.read(page, ID);
        long version = CheckedWord.read(page, VERSION);
        if (Words.getAcquire(page, 0) != MAGIC) {
            throw new FileSystemException(path.toString(), null, "not the index of a record journal");
        }
        if (version > FORMAT_VERSION) {
            throw new FileSystemException(
                    path.toString(),
                    null,
                    "format version " + version + " is newer than this library's " + FORMAT_VERSION);
        }
        if (version != FORMAT_VERSION || id < 0) {
            throw damaged(path);
        }
    }

    public static IOException damaged(Path path) {
        return new FileSystemException(
                path.toString(),
                null,
                "it is damaged; delete it while nobody has it open, and open the journal with its limits");
    }

    /** Returns a page with the default limits. Its oldest and newest are invalid, and so are looked for in the folder. */
    public static byte[] ofNewFile(long id) {
        ByteBuffer page =
                ByteBuffer.allocate(SIZE).order(ByteOrder.LITTLE_ENDIAN).putLong(0, MAGIC);
        long[][] words = {
            {VERSION, FORMAT_VERSION},
            {ID, id},
            {SEGMENT_SIZE, Limits.noneChosen().orDefaults().segmentSize() / Limits.PAGE},
            {MAX_SIZE, 0},
            {MAX_AGE, 0},
            {DROP_UNREAD, 0}
        };
        for (long[] word : words) {
            page.putLong((int) word[0], CheckedWord.encode(word[1], word[0]));
        }
        return page.array();
    }

    public static long newId() {
        return ThreadLocalRandom.current().nextLong(1L << 45);
    }

    public Doorbell newRecordsBell() {
        return new Doorbell(page, RECORDS_BELL, ProcessSignals.system());
    }

    public Doorbell newRoomBell() {
        return new Doorbell(page, ROOM_BELL, ProcessSignals.system());
    }

    public Limits limits() {
        return storedLimits().orDefaults();
    }

    public boolean hasDamagedLimit() {
        return !storedLimits().equals(limits());
    }

    private Limits storedLimits() {
        return new Limits(
                limit(SEGMENT_SIZE, Limits.PAGE),
                limit(MAX_SIZE, Limits.PAGE),
                limit(MAX_AGE, 1),
                CheckedWord.read(page, DROP_UNREAD));
    }

    private long limit(int word, long unit) {
        long value = CheckedWord.read(page, word);
        return value < 0 ? Limits.UNSET : value == 0 ? Limits.NONE : value * unit;
    }

    /** Stores the limits that are set. One that keeps records comes first, and one that drops them last. */
    public void store(Limits chosen) {
        if (!chosen.dropsUnread()) {
            storeLimit(DROP_UNREAD, chosen.dropUnread(), 1);
        }
        storeLimit(SEGMENT_SIZE, chosen.segmentSize(), Limits.PAGE);
        storeLimit(MAX_SIZE, chosen.maxSize(), Limits.PAGE);
        storeLimit(MAX_AGE, chosen.maxAgeMillis(), 1);
        storeLimit(DROP_UNREAD, chosen.dropUnread(), 1);
    }

    private void storeLimit(int word, long value, long unit) {
        if (value != Limits.UNSET) {
            Words.setRelease(page, word, CheckedWord.encode(value == Limits.NONE ? 0 : value / unit, word));
        }
    }

    public boolean knowsItsOldest() {
        return CheckedWord.read(page, OLDEST) >= 0;
    }

    public boolean knowsItsSegments() {
        return knowsItsOldest() && CheckedWord.read(page, NEWEST) >= 0;
    }

    public void found(long oldest, long newest) {
        oldestFound = oldest;
        newestFound = newest;
        if (!page.isReadOnly()) {
            CheckedWord.raise(page, OLDEST, oldest << TURN_BITS);
            raiseNewest(newest);
        }
    }

    /** Returns the segment that writers use, or 0 before the first. All before it are sealed. */
    public long newest() {
        return Math.max(CheckedWord.read(page, NEWEST), newestFound);
    }

    public void raiseNewest(long segment) {
        CheckedWord.raise(page, NEWEST, segment);
    }

    /** Returns the first segment that retention has kept. It is raised before a file is deleted. */
    public long oldest() {
        return oldestIn(oldestWord());
    }

    long oldestWord() {
        return Words.getAcquire(page, OLDEST);
    }

    long oldestIn(long word) {
        return Math.max(CheckedWord.decode(word, OLDEST) >> TURN_BITS, oldestFound);
    }

    /** Fails if the oldest segment or the readers' turn has changed since the word was read. */
    boolean tryRaiseOldest(long word, long segment) {
        return tryReplaceOldest(word, segment, 0);
    }

    private boolean tryReplaceOldest(long word, long segment, int turns) {
        long turn = (CheckedWord.decode(word, OLDEST) + turns) & TURN_MASK;
        return Words.compareAndSet(page, OLDEST, word, CheckedWord.encode(segment << TURN_BITS | turn, OLDEST));
    }

    public long read(Note note) {
        return Math.max(0, CheckedWord.read(page, note.offset));
    }

    public void raise(Note note, long value) {
        CheckedWord.raise(page, note.offset, value);
    }

    /** For a writer whose lock keeps all others from storing another value. */
    public void set(Note note, long value) {
        Words.setRelease(page, note.offset, CheckedWord.encode(value, note.offset));
    }

    /** Returns a word that changes after each event that may have made room. */
    public long changes() {
        return Words.getVolatile(page, CHANGES);
    }

    public void noteChange() {
        long seen = changes();
        Words.compareAndSet(page, CHANGES, seen, seen + 1); // another's change will do as well
    }

    /** Comes before a reader is added or moved back, and {@link #endMove} after. A kill between them costs only time. */
    public void beginMove() {
        Words.add(page, MOVES, 1);
    }

    public void endMove() {
        long word;
        do {
            word = oldestWord();
        } while (!tryReplaceOldest(word, oldestIn(word), 1));
        Words.add(page, MOVES, ONE_MOVE - 1);
    }

    /** For a writer that is alone. */
    public void forgetMoves() {
        Words.setRelease(page, MOVES, 0);
    }

    /** Returns a number that stays the same while readers only go forward, or a negative one during a move. */
    long readersVersion() {
        long moves = Words.getVolatile(page, MOVES);
        long turn = CheckedWord.decode(oldestWord(), OLDEST) & TURN_MASK; // all that release 0.2.0 changes
        return moves % ONE_MOVE != 0 ? -1 : moves | turn;
    }

    /** Keeps the stamp of the next segment, for whose file there is no room, or forgets it. */
    public void park(@Nullable Stamp next) {
        byte[] bytes = next == null ? new byte[SegmentLog.STAMP_SIZE] : next.toBytes();
        page.asSlice(PARKED).copyFrom(MemorySegment.ofArray(bytes));
    }

    /** Returns the parked stamp if it is that of this segment. Its own check tells whether it is whole. */
    public @Nullable Stamp parked(long number) {
        if (Words.getAcquire(page, PARKED + 2 * Long.BYTES) != number) {
            return null;
        }
        return Stamp.parse(page.asSlice(PARKED, SegmentLog.STAMP_SIZE).toArray(ValueLayout.JAVA_BYTE));
    }

    /** Tells whether the page is still that of the journal which was opened, and has not gone back behind a segment. */
    public boolean stillHas(long segment) {
        long newest = CheckedWord.read(page, NEWEST);
        long stored = CheckedWord.read(page, ID);
        return (stored == id || (stored < 0 && Words.getAcquire(page, 0) == MAGIC))
                && (newest < 0 || Math.max(newest, newestFound) >= segment);
    }

    public boolean isLeftBehindBy(FileName name) throws IOException {
        return name.hasLeftBehind(page, NEWEST);
    }
}
