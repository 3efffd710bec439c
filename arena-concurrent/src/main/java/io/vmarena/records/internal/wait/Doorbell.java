package io.vmarena.records.internal.wait;

import io.vmarena.os.ProcessSignals;
import io.vmarena.records.internal.frame.Words;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.spi.AbstractInterruptibleChannel;
import java.time.Duration;

/**
 * A word in a mapped file on which threads of any process sleep. An odd value means that somebody may be asleep, and a
 * ring makes it even. Any value is valid, and nobody holds it, so neither garbage nor a death can jam it.
 *
 * <p>A sleeper arms it by a CAS and then looks for news. A writer stores its news, fences, and then loads the word. So
 * one of them sees the other. A writer with no fence needs the sleeper's {@link ProcessSignals#likelyBarrier} in its place.
 */
public final class Doorbell {
    /** How late a sleeper can be whose waker was killed or met an error before it rang, or was missed by the barrier. */
    public static final long LONGEST_SLEEP_NANOS = 200_000_000;

    /** Far longer than a store stays in a buffer, for a sleeper that was refused the barrier. */
    private static final long UNSURE_SLEEP_NANOS = 1_000_000;

    private final MemorySegment memory;
    private final long offset;
    private final ProcessSignals os;
    private final VirtualSleepers virtualSleepers = new VirtualSleepers(this);

    /** Its store and the ring after it pair with a sleeper's arming and its later load of this. */
    private volatile boolean closing;

    /** The memory must be writable. */
    public Doorbell(MemorySegment memory, long offset, ProcessSignals os) {
        this.memory = memory;
        this.offset = offset;
        this.os = os;
    }

    public static boolean isArmed(long word) {
        return (word & 1) != 0;
    }

    public long address() {
        return memory.address() + offset;
    }

    /** Wakes all sleepers. With none it costs one load. */
    public void ring() {
        long word = value();
        if (isArmed(word)) {
            // If this fails another ringer has won, who may be stopped before its call.
            Words.compareAndSet(memory, offset, word, word + 1);
            os.wakeAll(address());
        }
    }

    /** Runs the action that unmaps the word, and lets no thread of this process sleep through it. */
    public void closeWith(Runnable unmap) {
        closing = true;
        try {
            ringIfOpen();
            unmap.run();
        } finally {
            closing = !memory.scope().isAlive();
        }
    }

    /** Starts a wait. The caller looks for its news after each pause. */
    public Sleep newWait(Duration timeout, boolean writersFence) {
        return new Sleep(timeout, writersFence);
    }

    long value() {
        return Words.getVolatile(memory, offset);
    }

    private long arm() {
        long word;
        do {
            word = value();
        } while (!Words.compareAndSet(memory, offset, word, word | 1));
        return word | 1;
    }

    public void ringIfOpen() {
        try {
            ring();
        } catch (IllegalStateException closed) {
            // The close has rung.
        }
    }

    void block(long armed, long nanos) {
        os.sleep(address(), (int) armed, nanos);
    }

    /** Pauses in turn arm the bell and sleep on it. */
    public class Sleep extends Wait {
        private final boolean writersFence;

        /** The word as this wait last armed it, or an even number. */
        private long armed;

        private boolean sure;

        protected Sleep(Duration timeout, boolean writersFence) {
            super(timeout);
            this.writersFence = writersFence;
        }

        @Override
        public boolean pause() throws InterruptedException {
            return pause(LONGEST_SLEEP_NANOS);
        }

        protected final boolean pause(long atMostNanos) throws InterruptedException {
            long nanos = Math.min(nanosLeft(), atMostNanos);
            if (nanos <= 0 || !os.canSleep() || closing) {
                return super.pause();
            }
            if (!isArmed(armed)) {
                armed = arm();
                sure = writersFence || os.likelyBarrier();
            } else {
                sleep(sure ? nanos : Math.min(nanos, UNSURE_SLEEP_NANOS));
                sure = true;
                armed = value() == armed ? armed : 0;
            }
            checkInterrupt();
            return true;
        }

        private void sleep(long nanos) {
            if (Thread.currentThread().isVirtual()) {
                virtualSleepers.park(armed, nanos);
            } else {
                new RingOnInterrupt().blockOn(armed, nanos);
            }
        }
    }

    /** An interrupt does not end a system call, but the JDK closes a channel on which the thread is blocked. */
    private final class RingOnInterrupt extends AbstractInterruptibleChannel {
        void blockOn(long armed, long nanos) {
            try {
                try {
                    begin();
                    block(armed, nanos);
                } finally {
                    end(true);
                }
            } catch (AsynchronousCloseException interrupted) {
                // The thread's flag is still set.
            }
        }

        @Override
        protected void implCloseChannel() throws IOException {
            ringIfOpen();
        }
    }
}
