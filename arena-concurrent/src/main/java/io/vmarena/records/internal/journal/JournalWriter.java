package io.vmarena.records.internal.journal;

import io.vmarena.os.OsException;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.wait.Wait;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Copies a record into the journal: into the segment that the writer holds, or else wherever there is room. Its source is
 * all of a {@code byte[]}, or a part of a segment.
 */
abstract class JournalWriter {
    final Journal journal;

    JournalWriter(Journal journal) {
        this.journal = journal;
    }

    /** Returns true if it has published the record in the segment that it holds. */
    abstract boolean writeInPlace(int type, Object source, long offset, long size);

    /** Makes its next attempt go to the newest segment. */
    abstract void holdNewest() throws IOException;

    public final boolean write(
            int type, Object source, long offset, long size, boolean required, @Nullable Duration timeout) {
        return write(type, source, offset, size, required ? RoomSearch.Need.REQUIRED : RoomSearch.Need.TRY, timeout);
    }

    final boolean write(
            int type, Object source, long offset, long size, RoomSearch.Need need, @Nullable Duration timeout) {
        RoomSearch search = null;
        while (!writeInPlace(type, source, offset, size)) {
            if (search == null) {
                Objects.checkFromIndexSize(offset, size, segmentOf(source).byteSize());
                search = startSearch(size, need, timeout);
            }
            RoomSearch.Room room = moveOn(search);
            if (room == RoomSearch.Room.NONE) {
                return false;
            }
            if (room == RoomSearch.Room.OWN_SEGMENT) {
                return writeAlone(type, source, offset, size, need, search);
            }
        }
        return true;
    }

    private static MemorySegment segmentOf(Object source) {
        return source instanceof byte[] array ? MemorySegment.ofArray(array) : (MemorySegment) source;
    }

    RoomSearch startSearch(long size, RoomSearch.Need need, @Nullable Duration timeout) {
        return new RoomSearch(journal, size, need, timeout);
    }

    final RoomSearch.Room moveOn(RoomSearch search) {
        RoomSearch.Room room = search.next();
        if (room == RoomSearch.Room.NEWEST_SEGMENT) {
            try {
                holdNewest();
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
        return room;
    }

    private boolean writeAlone(
            int type, Object source, long offset, long size, RoomSearch.Need need, RoomSearch search) {
        OwnSegment own = newOwnSegment(type, size, search);
        if (own == null) {
            return false;
        }
        try (own) {
            MemorySegment.copy(segmentOf(source), offset, own.payload, 0, size);
            return install(own, need, search);
        } catch (VirtualMachineError fault) {
            if (!own.published) {
                throw fault;
            }
            return true;
        }
    }

    final @Nullable OwnSegment newOwnSegment(int type, long size, RoomSearch search) {
        while (true) {
            try {
                return new OwnSegment(journal, type, size);
            } catch (OsException | IOException failure) {
                if (!search.waitAfter(failure)) {
                    return null;
                }
                journal.checkWritable();
            }
        }
    }

    final boolean install(OwnSegment own, RoomSearch.Need need, RoomSearch search) {
        Headroom.ensureForFiles();
        own.complete();
        for (boolean again = true; again; ) {
            journal.checkWritable();
            try {
                Roller.Refusal refusal = journal.roller.install(own, need == RoomSearch.Need.PROMISED);
                if (refusal == null) {
                    return true;
                }
                again = search.waitAfter(refusal);
            } catch (OsException | IOException failure) {
                again = search.waitAfter(failure);
            }
        }
        return false;
    }

    public final boolean writeWithin(int type, Object source, long offset, long size, Duration timeout)
            throws InterruptedException {
        Wait.checkMayStart(timeout);
        return write(type, source, offset, size, false, timeout) || Wait.refuse();
    }
}
