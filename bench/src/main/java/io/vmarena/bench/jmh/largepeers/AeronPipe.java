package io.vmarena.bench.jmh.largepeers;

import io.aeron.Aeron;
import io.aeron.CommonContext;
import io.aeron.ExclusivePublication;
import io.aeron.Publication;
import io.aeron.Subscription;
import io.aeron.driver.MediaDriver;
import io.aeron.driver.ThreadingMode;
import io.aeron.logbuffer.FragmentHandler;
import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.queue.Pipe;
import io.vmarena.bench.jmh.queue.Traffic;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.agrona.DirectBuffer;
import org.agrona.concurrent.AgentInvoker;

/** Aeron IPC with an exclusive publication for each producer. The reader runs the driver, which so needs no core. */
public final class AeronPipe implements Pipe {
    private static final int STREAM = 1;

    /** Large enough that no record is cut into fragments. */
    private static final int MTU = 8192;

    /** A publication's window is half of one of its three terms. */
    private static final int TERMS_PER_CAPACITY = 2;

    /** A busy JIT compiler can keep the reader from the driver for longer than Aeron's own timeouts. */
    private static final long PATIENCE_NANOS = TimeUnit.MINUTES.toNanos(1);

    private final Traffic traffic;
    private final DirectBuffer source;
    private final MediaDriver driver;
    private final AgentInvoker driverWork;
    private final Aeron client;
    private final Subscription subscription;
    private final ExclusivePublication[] publications;
    private final FragmentHandler handler;

    public AeronPipe(Traffic traffic) {
        this.traffic = traffic;
        source = traffic.payload.buffer;
        handler = (buffer, offset, length, header) ->
                traffic.payload.receipt.add(buffer.getLong(offset), buffer.getLong(offset + length - Long.BYTES));
        driver = MediaDriver.launch(new MediaDriver.Context()
                .aeronDirectoryName(CommonContext.generateRandomDirName())
                .threadingMode(ThreadingMode.INVOKER)
                .ipcTermBufferLength(CAPACITY / TERMS_PER_CAPACITY)
                .ipcMtuLength(MTU)
                .termBufferSparseFile(false)
                .clientLivenessTimeoutNs(PATIENCE_NANOS)
                .publicationUnblockTimeoutNs(2 * PATIENCE_NANOS)
                .dirDeleteOnShutdown(true));
        driverWork = driver.sharedAgentInvoker();
        driverWork.invoke();
        client = Aeron.connect(new Aeron.Context()
                .aeronDirectoryName(driver.aeronDirectoryName())
                .driverTimeoutMs(TimeUnit.NANOSECONDS.toMillis(PATIENCE_NANOS))
                .useConductorAgentInvoker(true)
                .driverAgentInvoker(driverWork));
        subscription = client.addSubscription(CommonContext.IPC_CHANNEL, STREAM);
        publications = new ExclusivePublication[traffic.producers];
        Arrays.setAll(publications, i -> client.addExclusivePublication(CommonContext.IPC_CHANNEL, STREAM));
        while (subscription.imageCount() < publications.length) {
            driverWork.invoke();
            client.conductorAgentInvoker().invoke();
        }
    }

    @Override
    public void writeBatch(int producer) {
        ExclusivePublication publication = publications[producer];
        for (int i = 0; i < BATCH; i++) {
            long result;
            for (int waits = 0; (result = publication.offer(source, 0, traffic.sizeOf(i))) < 0; waits++) {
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
        driverWork.invoke();
        return taken;
    }

    @Override
    public void close() {
        client.close();
        driver.close();
    }
}
