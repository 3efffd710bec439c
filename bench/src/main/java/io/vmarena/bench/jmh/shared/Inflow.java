package io.vmarena.bench.jmh.shared;

import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.OtherJvm;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.queue.Pipe;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Semaphore;

/** Rounds of records that another JVM sends as fast as this one takes them. Between rounds it sleeps. */
public final class Inflow implements AutoCloseable {
    private static final long PAUSE_NANOS = 20_000;

    /** In a round: a multiple of a batch. */
    private final int records;

    private final Payload payload;
    private final Transport.Receiver receiver;
    private final OtherJvm sender;

    public Inflow(String transport, Path place, int size, int records) throws IOException {
        this.records = records;
        payload = new Payload(size);
        receiver = Transport.named(transport).receiver(place, payload);
        sender = OtherJvm.start(Inflow.class, transport, place.toString(), "" + size, "" + records);
    }

    /** The sender. */
    public static void main(String[] arguments) throws IOException, InterruptedException {
        Semaphore rounds = new Semaphore(0);
        OtherJvm.endWithParent(rounds::release);
        Transport.Sender sender = Transport.named(arguments[0])
                .sender(Path.of(arguments[1]), new Payload(Integer.parseInt(arguments[2])));
        while (true) {
            rounds.acquire();
            for (int left = Integer.parseInt(arguments[3]); left > 0; left -= Pipe.BATCH) {
                sender.send(Pipe.BATCH);
            }
        }
    }

    /** Asks for a round, takes its records and checks them. A pausing reader lets the sender get ahead for 20 µs. */
    public void takeRound(boolean pausing) throws IOException {
        sender.signal();
        int waits = 0;
        for (int left = records; left > 0; ) {
            int limit = Math.min(left, Pipe.BATCH);
            int taken = receiver.poll(limit);
            left -= taken;
            waits = taken == 0 ? waits + 1 : 0;
            if (waits % 1024 == 1023) {
                sender.checkAlive();
            }
            if (pausing && taken < limit) {
                pause();
            } else if (taken == 0) {
                Crew.idle(waits);
            }
        }
        payload.receipt.checkAndClear(records);
    }

    private static void pause() {
        for (long start = System.nanoTime(); System.nanoTime() - start < PAUSE_NANOS; ) {
            Crew.idle(Integer.MAX_VALUE);
        }
    }

    @Override
    public void close() {
        sender.close();
        receiver.close();
    }
}
