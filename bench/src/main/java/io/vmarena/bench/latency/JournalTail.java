package io.vmarena.bench.latency;

import io.vmarena.bench.jmh.ByName;
import io.vmarena.bench.jmh.OnDisk;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import java.nio.file.Path;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.DoubleStream;
import org.agrona.IoUtil;

/** The time of each append while one thread writes a million records a second to a disk, across rolls. */
public final class JournalTail {
    /** With its header it fills a default segment in half a second. */
    private static final int SIZE = 120;

    private static final long PERIOD_NANOS = 1000;
    private static final int RECORDS_PER_PASS = 2_000_000;
    private static final int WARM_UP_PASSES = 2;
    private static final int PASSES = 2;
    private static final long SIZE_LIMIT = 256 << 20;
    private static final long AHEAD = 16 << 20;
    private static final long HELPER_PAUSE_NANOS = 1_000_000;

    /** A peer that appends the same record with each call. */
    public interface Peer extends Runnable {
        void close();
    }

    private final Delays calls = new Delays();

    /** From when a record was due, so that one stall counts for each record that it holds up. */
    private final Delays sinceDue = new Delays();

    private JournalTail() {}

    static double[] measure(String contender) throws Exception {
        JournalTail probe = new JournalTail();
        Path folder = OnDisk.newFolder();
        try {
            if (contender.equals("chronicleQueue")) {
                Peer peer = ByName.largePeer("ChronicleAppends", Peer.class, folder, new byte[SIZE]);
                probe.pace(peer);
                peer.close();
            } else {
                probe.paceJournal(folder, contender.endsWith("CommitAhead"));
            }
        } finally {
            IoUtil.delete(folder.toFile(), false);
        }
        return DoubleStream.concat(
                        DoubleStream.of(probe.calls.microsAt(50, 99.9, 99.99, 100)),
                        DoubleStream.of(probe.sinceDue.microsAt(99.99)))
                .toArray();
    }

    private void paceJournal(Path folder, boolean behindAHelper) throws Exception {
        byte[] record = new byte[SIZE];
        AtomicBoolean done = new AtomicBoolean(!behindAHelper);
        try (RecordJournal journal =
                        RecordJournal.open(folder, JournalOptions.defaults().withMaxSize(SIZE_LIMIT));
                Producer producer = journal.producer()) {
            Future<Boolean> helper = Threads.start(() -> {
                while (!done.get()) {
                    journal.commitAhead(AHEAD);
                    LockSupport.parkNanos(HELPER_PAUSE_NANOS);
                }
                return true;
            });
            pace(() -> producer.append(0, record));
            done.set(true);
            helper.get();
        }
    }

    private void pace(Runnable append) {
        for (int pass = -WARM_UP_PASSES; pass < PASSES; pass++) {
            if (pass == 0) {
                calls.clear();
                sinceDue.clear();
            }
            long start = System.nanoTime();
            for (int i = 0; i < RECORDS_PER_PASS; i++) {
                appendWhenDue(append, start + i * PERIOD_NANOS);
            }
        }
    }

    private void appendWhenDue(Runnable append, long due) {
        long now;
        do {
            now = System.nanoTime();
        } while (now - due < 0);
        append.run();
        calls.addSince(now);
        sinceDue.addSince(due);
    }
}
