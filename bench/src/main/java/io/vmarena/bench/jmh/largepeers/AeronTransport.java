package io.vmarena.bench.jmh.largepeers;

import io.aeron.Aeron;
import io.aeron.CommonContext;
import io.aeron.ExclusivePublication;
import io.aeron.Publication;
import io.aeron.Subscription;
import io.aeron.logbuffer.FragmentHandler;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Payload;
import io.vmarena.bench.jmh.shared.Transport;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;

/** Aeron IPC with an exclusive publication. The receiver runs the driver, which so needs no core. */
public final class AeronTransport implements Transport {
    @Override
    public Receiver receiver(Path place, Payload payload) {
        return new Subscriber(place, payload);
    }

    @Override
    public Sender sender(Path place, Payload payload) {
        ExclusivePublication publication = Aeron.connect(InvokedDriver.clientOf(place.toString()))
                .addExclusivePublication(CommonContext.IPC_CHANNEL, InvokedDriver.STREAM);
        return records -> {
            for (int i = 0; i < records; i++) {
                long result;
                for (int waits = 0; (result = publication.offer(payload.buffer, 0, payload.size)) < 0; waits++) {
                    if (result == Publication.CLOSED || result == Publication.MAX_POSITION_EXCEEDED) {
                        throw new IllegalStateException(Publication.errorString(result));
                    }
                    Crew.idle(waits);
                }
            }
        };
    }

    private static final class Subscriber implements Receiver {
        /** Records and polls between the driver's turns: few beside the window, and many beside one round trip. */
        private static final int STEPS_PER_TURN = 64;

        private final InvokedDriver driver;
        private final Subscription subscription;
        private final FragmentHandler handler;

        /** Runs the driver until the sender has connected, and so hands it to the thread that polls. */
        private final CompletableFuture<Void> connecting;

        private boolean connected;
        private int steps;

        Subscriber(Path place, Payload payload) {
            driver = new InvokedDriver(place.toString());
            subscription = driver.client.addSubscription(CommonContext.IPC_CHANNEL, InvokedDriver.STREAM);
            handler = InvokedDriver.handlerFor(payload);
            connecting = CompletableFuture.runAsync(() -> driver.awaitImages(subscription, 1));
        }

        @Override
        public int poll(int limit) {
            if (!connected) {
                if (!connecting.isDone()) {
                    return 0;
                }
                connecting.join();
                connected = true;
            }
            int taken = subscription.poll(handler, limit);
            steps += taken + 1;
            if (steps >= STEPS_PER_TURN) {
                steps = 0;
                driver.work.invoke();
            }
            return taken;
        }

        @Override
        public void close() {
            driver.close();
        }
    }
}
