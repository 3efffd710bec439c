package io.vmarena.bench.jmh.shared;

import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.OtherJvm;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.queue.Pipe;
import java.io.IOException;
import java.nio.file.Path;

/** Records that another JVM sends as fast as this one takes them. */
public final class Inflow implements AutoCloseable {
    private static final long PAUSE_NANOS = 20_000;

    private final Payload payload;
    private final Transport.Receiver receiver;
    private final OtherJvm sender;

    public Inflow(String transport, Path place, int size) throws IOException {
        payload = new Payload(size);
        receiver = Transport.named(transport).receiver(place, payload);
        sender = OtherJvm.start(Inflow.class, transport, place.toString(), "" + size);
    }

    /** The sender. */
    public static void main(String[] arguments) throws IOException {
        OtherJvm.endWithParent();
        Transport.Sender sender = Transport.named(arguments[0])
                .sender(Path.of(arguments[1]), new Payload(Integer.parseInt(arguments[2])));
        while (true) {
            sender.send(Pipe.BATCH);
        }
    }

    /** Takes exactly that many records, and checks them. A pausing reader lets the sender get ahead for 20 µs. */
    public void take(int records, boolean pausing) {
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
