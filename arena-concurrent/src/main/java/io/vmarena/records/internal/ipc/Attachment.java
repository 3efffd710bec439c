package io.vmarena.records.internal.ipc;

import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.frame.CheckedWord;
import java.util.concurrent.atomic.AtomicLong;

/**
 * An opener's identity: a number that is never given out again, and a lock that the kernel keeps on it for as long as
 * that opener lives. A <em>tag</em> is that number above a count, and marks the units of one chunk.
 */
final class Attachment {
    /** A tag has 60 bits. */
    private static final long LAST_NUMBER = (1 << 28) - 1;

    private final QueueFile file;
    private final WriterLocks locks;

    /** The last tag that was given out. It carries no other data. */
    private final AtomicLong lastTag;

    /** The first of its numbers. It takes another when the count in its tags runs out. */
    final int number;

    Attachment(QueueFile file, WriterLocks locks) {
        this.file = file;
        this.locks = locks;
        number = takeNumber();
        lastTag = new AtomicLong((long) number << Integer.SIZE);
    }

    static long numberIn(long tag) {
        return tag >>> Integer.SIZE;
    }

    private int takeNumber() {
        long word = QueueHeader.ATTACHMENTS;
        long last;
        do {
            last = file.checked(word);
            if (last >= LAST_NUMBER) {
                throw file.damage(word, "it has been opened " + last + " times, which is the limit; make a new file");
            }
        } while (!file.compareAndSet(word, CheckedWord.encode(last, word), CheckedWord.encode(last + 1, word)));
        if (!locks.tryLockWriter((int) last + 1)) {
            throw file.damage(word, "the next opener's number is in use");
        }
        return (int) last + 1;
    }

    long newTag() {
        while (true) {
            long last = lastTag.get();
            long next = (int) (last + 1) != 0 ? last + 1 : (long) takeNumber() << Integer.SIZE;
            if (lastTag.compareAndSet(last, next)) {
                return next;
            }
        }
    }

    boolean owns(long tag) {
        return numberIn(tag) == number || numberIn(tag) == numberIn(lastTag.get());
    }

    /** Returns false only on proof that an opener has closed the file or died. */
    boolean isAlive(long other) {
        return other == number || locks.isWriterLocked((int) other);
    }
}
