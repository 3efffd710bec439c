package io.vmarena.bench.jmh.largepeers;

import io.aeron.CommonContext;
import io.aeron.ExclusivePublication;
import io.aeron.Publication;
import io.aeron.Subscription;
import io.aeron.logbuffer.FragmentHandler;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.queue.Pipe;
import io.vmarena.bench.jmh.queue.Traffic;
import java.util.Arrays;
import org.agrona.DirectBuffer;

/** Aeron IPC with an exclusive publication for each producer. The reader runs the driver, which so needs no core. */
public final class AeronPipe implements Pipe {
    private final Traffic traffic;
    private final DirectBuffer source;
    private final InvokedDriver driver = new InvokedDriver(CommonContext.generateRandomDirName());
    private final Subscription subscription;
    private final ExclusivePublication[] publications;
    private final FragmentHandler handler;

    public AeronPipe(Traffic traffic) {
        this.traffic = traffic;
        source = traffic.payload.buffer;
        handler = InvokedDriver.handlerFor(traffic.payload);
        subscription = driver.client.addSubscription(CommonContext.IPC_CHANNEL, InvokedDriver.STREAM);
        publications = new ExclusivePublication[traffic.producers];
        Arrays.setAll(
                publications,
                i -> driver.client.addExclusivePublication(CommonContext.IPC_CHANNEL, InvokedDriver.STREAM));
        driver.awaitImages(subscription, publications.length);
    }

    @Override
    public void writeBatch(int producer) {
        ExclusivePublication publication = publications[producer];
        for (int size : traffic.sizes) {
            long result;
            for (int waits = 0; (result = publication.offer(source, 0, size)) < 0; waits++) {
                if (result == Publication.CLOSED || result == Publication.MAX_POSITION_EXCEEDED) {
                    throw new IllegalStateException(Publication.errorString(result));
                }
                Crew.idle(waits);
            }
        }
    }

    @Override
    public int read() {
        int taken = subscription.poll(handler, BATCH);
        driver.work.invoke();
        return taken;
    }

    @Override
    public void close() {
        driver.close();
    }
}
