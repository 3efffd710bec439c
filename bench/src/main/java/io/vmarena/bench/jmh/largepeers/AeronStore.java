package io.vmarena.bench.jmh.largepeers;

import io.aeron.Aeron;
import io.aeron.CommonContext;
import io.aeron.Publication;
import io.aeron.Subscription;
import io.aeron.logbuffer.BufferClaim;
import io.aeron.logbuffer.FragmentHandler;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.Receipt;
import io.vmarena.bench.sweep.AgronaStore;
import io.vmarena.bench.sweep.Cell;
import io.vmarena.bench.sweep.Load;
import io.vmarena.bench.sweep.Store;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.agrona.DirectBuffer;
import org.agrona.MutableDirectBuffer;
import org.jspecify.annotations.Nullable;

/** Aeron IPC with one publication. The reader runs the driver, which so needs no core. */
public final class AeronStore implements Store {
    private final String folder;
    private final boolean exclusive;
    private final @Nullable Subscriber subscriber;
    private @Nullable Aeron publisher;
    private @Nullable Publication publication;

    public AeronStore(Setting setting, boolean exclusive) {
        this.exclusive = exclusive;
        folder = setting.place().toString();
        subscriber = setting.reading() ? new Subscriber(folder, setting.receipt()) : null;
    }

    @Override
    public Writer writer(int thread, Cell cell) {
        if (publication == null) {
            publisher = Aeron.connect(InvokedDriver.clientOf(folder));
            publication = exclusive
                    ? publisher.addExclusivePublication(CommonContext.IPC_CHANNEL, InvokedDriver.STREAM)
                    : publisher.addPublication(CommonContext.IPC_CHANNEL, InvokedDriver.STREAM);
        }
        Publication target = publication;
        if (cell.source == Cell.Source.IN_PLACE) {
            return (from, to) -> claim(target, cell, from, to);
        }
        Load<DirectBuffer> load = AgronaStore.buffersOf(cell);
        return (from, to) -> copy(target, load, from, to);
    }

    private static void copy(Publication publication, Load<DirectBuffer> load, int from, int to) {
        for (int i = from; i < to; i++) {
            DirectBuffer payload = load.get(i);
            for (int waits = 0; isRefusal(publication.offer(payload, 0, payload.capacity())); waits++) {
                Crew.idle(waits);
            }
        }
    }

    private static void claim(Publication publication, Cell cell, int from, int to) {
        BufferClaim claim = new BufferClaim(); // here, so that two threads' claims share no cache line
        for (int i = from; i < to; i++) {
            int size = cell.size(i);
            for (int waits = 0; isRefusal(publication.tryClaim(size, claim)); waits++) {
                Crew.idle(waits);
            }
            MutableDirectBuffer frame = claim.buffer();
            int start = claim.offset();
            for (int at = 0; at < size - Long.BYTES; at += Long.BYTES) {
                frame.putLong(start + at, Receipt.WORD);
            }
            frame.putLong(start + size - Long.BYTES, Receipt.WORD);
            claim.commit();
        }
    }

    private static boolean isRefusal(long result) {
        if (result <= Publication.CLOSED) {
            throw new IllegalStateException(Publication.errorString(result));
        }
        return result < 0;
    }

    @Override
    public int poll(int limit) {
        return Objects.requireNonNull(subscriber).poll(limit);
    }

    @Override
    public void close() {
        if (publisher != null) {
            publisher.close();
        }
        if (subscriber != null) {
            subscriber.driver.close();
        }
    }

    private static final class Subscriber {
        /** Records and polls between the driver's turns: few beside the window, and many beside one round trip. */
        private static final int STEPS_PER_TURN = 64;

        private final InvokedDriver driver;
        private final Subscription subscription;
        private final FragmentHandler handler;

        /** Runs the driver until the writer has connected, and so hands it to the thread that polls. */
        private final CompletableFuture<Void> connecting;

        private boolean connected;
        private int steps;

        Subscriber(String folder, Receipt receipt) {
            driver = new InvokedDriver(folder);
            subscription = driver.client.addSubscription(CommonContext.IPC_CHANNEL, InvokedDriver.STREAM);
            connecting = CompletableFuture.runAsync(() -> driver.awaitImage(subscription));
            handler = (frames, start, size, header) -> {
                long sum = size + frames.getLong(start + size - Long.BYTES);
                for (int at = 0; at < size - Long.BYTES; at += Load.STRIDE) {
                    sum += frames.getLong(start + at);
                }
                receipt.add(sum);
            };
        }

        int poll(int limit) {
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
    }
}
