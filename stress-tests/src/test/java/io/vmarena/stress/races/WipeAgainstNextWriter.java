package io.vmarena.stress.races;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/**
 * A queue's reader zeroes a full-sized chunk as it leaves it, just as the producer needs one. The outcome is which chunk
 * the producer got, and what was read. Each queue is new, since a used one would have older chunks to give.
 */
@JCStressTest
@Outcome(
        id = {"the wiped chunk, 23", "a new chunk, 23"},
        expect = ACCEPTABLE,
        desc = "Each record whole, once and in order")
@State
public class WipeAgainstNextWriter {
    private static final int CHUNK = 64 << 10;
    private static final int PAYLOAD = CHUNK - 32;
    private static final int TAIL = 1 << 10;
    private static final int SPINS_PER_WIPE = 256;
    private static final MemorySegment THIRD = Contents.payload(3, PAYLOAD);

    private final RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(64L * CHUNK));
    private final Producer producer = queue.producer();
    private final RecordReader reader = queue.reader();
    private final Cue leaving = new Cue();
    private final long wipedPayload;

    public WipeAgainstNextWriter() {
        wipedPayload = Contents.write(1, producer.claim(1, PAYLOAD)).address();
        producer.publish();
        Contents.write(2, producer.claim(2, PAYLOAD));
        producer.publish();
    }

    @Actor
    public void publish(LL_Result result) {
        leaving.await(SPINS_PER_WIPE);
        MemorySegment payload = producer.claim(3, PAYLOAD);
        // The end comes first, as a writer that follows a wipe from the start would never overtake it.
        payload.asSlice(PAYLOAD - TAIL).copyFrom(THIRD.asSlice(0, TAIL));
        payload.copyFrom(THIRD.asSlice(TAIL));
        producer.publish();
        result.r1 = payload.address() == wipedPayload ? "the wiped chunk" : "a new chunk";
    }

    @Actor
    public void leaveTheFirstChunk() {
        reader.poll((id, payload) -> leaving.give(), 1);
    }

    @Arbiter
    public void measure(LL_Result result) {
        result.r2 = new Seen(reader).poll();
        queue.close();
    }
}
