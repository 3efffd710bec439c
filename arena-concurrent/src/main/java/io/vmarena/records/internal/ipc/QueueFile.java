package io.vmarena.records.internal.ipc;

import io.vmarena.os.ProcessSignals;
import io.vmarena.records.internal.frame.CheckedWord;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.wait.Doorbell;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/**
 * One opener's view of a queue file: its words, and the checks that tell them from garbage. Each load here acquires, and
 * pairs with the release store or CAS that any process last made to that word.
 */
final class QueueFile {
    static final long INTAKE_IS_OPEN = CheckedWord.encode(QueueHeader.OPEN, QueueHeader.INTAKE);

    final Path path;
    final MemorySegment memory;
    final QueueLayout layout;
    final ProcessSignals os;
    final Doorbell recordsBell;
    final Doorbell roomBell;
    final long salt;
    private final Complaints complaints;

    QueueFile(Path path, MemorySegment memory, ProcessSignals os, Complaints complaints) {
        this.path = path;
        this.memory = memory;
        this.os = os;
        this.complaints = complaints;
        layout = new QueueLayout(memory.byteSize());
        recordsBell = new Doorbell(memory, QueueHeader.RECORDS_BELL, os);
        roomBell = new Doorbell(memory, QueueHeader.ROOM_BELL, os);
        salt = get(QueueHeader.SALT);
    }

    /** Volatile, so that of two processes that each update one word and then load the other, one sees both. */
    long get(long offset) {
        return Words.getVolatile(memory, offset);
    }

    void set(long offset, long value) {
        Words.setRelease(memory, offset, value);
    }

    boolean compareAndSet(long offset, long expected, long value) {
        return Words.compareAndSet(memory, offset, expected, value);
    }

    long checked(long offset) {
        long value = CheckedWord.decode(get(offset), offset);
        if (value == CheckedWord.INVALID) {
            throw damage(offset, "a word of its header fails its check");
        }
        return value;
    }

    boolean isShutDown() {
        return get(QueueHeader.INTAKE) != INTAKE_IS_OPEN && checked(QueueHeader.INTAKE) != QueueHeader.OPEN;
    }

    void raiseIntake(long stage) {
        CheckedWord.raise(memory, QueueHeader.INTAKE, stage);
    }

    long state(int unit) {
        return get(layout.state(unit));
    }

    boolean changeState(int unit, long expected, long state) {
        return compareAndSet(layout.state(unit), expected, state);
    }

    /** Ends a producer's chunk, on proof that no record is under way in it. Tells whether this call did. */
    boolean endChunk(int unit, long ticket) {
        for (long state = state(unit); ChunkState.isUnfinished(state, ticket); state = state(unit)) {
            if (changeState(unit, state, ChunkState.of(ticket, ChunkState.ENDED))) {
                return true;
            }
        }
        return false;
    }

    /** Gives up a chunk in which garbage hides who may be writing there. So it is never freed. */
    void cutChunk(int unit, long ticket) {
        long cut = ChunkState.of(ticket, ChunkState.CUT);
        long state = state(unit);
        while (!memory.isReadOnly() && ChunkState.isLive(state, ticket) && !changeState(unit, state, cut)) {
            state = state(unit);
        }
    }

    /** Only the reader looks into such a chunk, so that garbage in it stops nobody a second time. */
    boolean isCut(int unit) {
        long state = state(unit);
        checkState(unit, state);
        return ChunkState.phase(state) == ChunkState.CUT;
    }

    /** The counters are small, so hardly any garbage names a ticket or an attachment that has been given out. */
    void checkState(int unit, long state) {
        long number = ChunkState.ticket(state);
        if (ChunkState.phase(state) == ChunkState.DONE
                ? number != 0 && !isTag(number)
                : number > get(QueueHeader.TICKETS)) {
            throw damage(layout.state(unit), "a chunk's state is invalid");
        }
    }

    long tag(int unit) {
        return get(layout.owner(unit));
    }

    void checkTag(int unit, long tag) {
        if (!isTag(tag)) {
            throw damage(layout.owner(unit), "a unit's owner is invalid");
        }
    }

    private boolean isTag(long tag) {
        return Attachment.numberIn(tag) > 0 && Attachment.numberIn(tag) <= checked(QueueHeader.ATTACHMENTS);
    }

    UncheckedIOException damage(long position, String problem) {
        return complaints.about(path.toString(), position, problem);
    }
}
