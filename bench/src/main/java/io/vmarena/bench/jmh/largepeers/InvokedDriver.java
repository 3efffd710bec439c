package io.vmarena.bench.jmh.largepeers;

import io.aeron.Aeron;
import io.aeron.Subscription;
import io.aeron.driver.MediaDriver;
import io.aeron.driver.ThreadingMode;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.sweep.Store;
import java.util.concurrent.TimeUnit;
import org.agrona.concurrent.AgentInvoker;

/** Aeron's driver and a client of it, which have no threads and work when a reader invokes them. */
final class InvokedDriver implements AutoCloseable {
    static final int STREAM = 1;

    /** Large enough that no record is cut into fragments. */
    private static final int MTU = 8192;

    /** A publication's window is half of one of its three terms. */
    private static final int TERMS_PER_CAPACITY = 2;

    /** The other contenders' turns can keep the reader from the driver for longer than Aeron's own timeouts. */
    private static final long PATIENCE_NANOS = TimeUnit.MINUTES.toNanos(5);

    final AgentInvoker work;
    final Aeron client;
    private final MediaDriver driver;

    InvokedDriver(String folder) {
        driver = MediaDriver.launch(new MediaDriver.Context()
                .aeronDirectoryName(folder)
                .threadingMode(ThreadingMode.INVOKER)
                .ipcTermBufferLength(Store.CAPACITY / TERMS_PER_CAPACITY)
                .ipcMtuLength(MTU)
                .termBufferSparseFile(false)
                .clientLivenessTimeoutNs(PATIENCE_NANOS)
                .publicationUnblockTimeoutNs(2 * PATIENCE_NANOS)
                .dirDeleteOnShutdown(true));
        work = driver.sharedAgentInvoker();
        work.invoke();
        client = Aeron.connect(clientOf(folder).useConductorAgentInvoker(true).driverAgentInvoker(work));
    }

    static Aeron.Context clientOf(String folder) {
        return new Aeron.Context()
                .aeronDirectoryName(folder)
                .threadFactory(Thread.ofPlatform().daemon().factory())
                .driverTimeoutMs(TimeUnit.NANOSECONDS.toMillis(PATIENCE_NANOS));
    }

    void awaitImage(Subscription subscription) {
        for (int waits = 0; subscription.hasNoImages(); waits++) {
            work.invoke();
            client.conductorAgentInvoker().invoke();
            Crew.idle(waits);
        }
    }

    @Override
    public void close() {
        client.close();
        driver.close();
    }
}
