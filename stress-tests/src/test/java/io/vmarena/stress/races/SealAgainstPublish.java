package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.SHORT;
import static io.vmarena.stress.SmallJournal.HALF_SEGMENT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Contents;
import io.vmarena.stress.SmallJournal;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.L_Result;

/** Record 9 rolls a journal, while a producer publishes a claim and two copies where the seal would end its chunk. */
@JCStressTest
@Outcome(
        id = {"9123", "1923", "1293", "1239"},
        expect = ACCEPTABLE,
        desc = "Each record whole and once, and the producer's in order")
@State
public class SealAgainstPublish {
    private static final Pool<HalfFull> POOL = new Pool<>(() -> TemporaryFiles.open(HalfFull::open));
    private static final int SPINS_PER_SEAL = 2048;

    private static final MemorySegment SECOND = Contents.payload(2, SHORT);
    private static final MemorySegment THIRD = Contents.payload(3, SHORT);
    private static final MemorySegment LARGE = Contents.payload(9, HALF_SEGMENT);

    /** A journal whose newest segment has one large record, as each race leaves it. */
    private record HalfFull(RecordJournal journal, Producer producer, RecordReader reader, Cue rolling) {
        static HalfFull open(Path folder) throws IOException {
            RecordJournal journal = SmallJournal.open(folder, SmallJournal.OPTIONS.withMaxSize(32 << 10));
            journal.append(9, LARGE);
            return new HalfFull(journal, journal.producer(), journal.reader(), new Cue());
        }
    }

    private final HalfFull pooled = POOL.take();
    private final Producer producer = pooled.producer();
    private final Seen seen = new Seen(pooled.reader());

    public SealAgainstPublish() {
        producer.append(0, Contents.payload(0, HALF_SEGMENT / 2));
        Contents.poll(pooled.reader());
        Contents.write(1, producer.claim(1, SHORT));
        pooled.rolling().takeBack();
    }

    @Actor
    public void publish() {
        pooled.rolling().await(SPINS_PER_SEAL);
        producer.publish();
        producer.append(2, SECOND);
        producer.append(3, THIRD);
    }

    @Actor
    public void rollAndRead() {
        pooled.rolling().give();
        pooled.journal().append(9, LARGE);
        seen.poll();
    }

    @Arbiter
    public void measure(L_Result result) {
        result.r1 = seen.poll();
        POOL.giveBack(pooled);
    }
}
