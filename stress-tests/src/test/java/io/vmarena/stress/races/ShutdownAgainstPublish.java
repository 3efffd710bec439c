package io.vmarena.stress.races;

import static io.vmarena.records.SmallChunks.SHORT;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.vmarena.records.Producer;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Pages;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LL_Result;

/** Two claims race a shutdown. The outcome is what was accepted, and what the reader had once it was drained. */
@JCStressTest
@Outcome(
        id = {"1, 1", "12, 12", "123, 123"},
        expect = ACCEPTABLE,
        desc = "Just what returned normally")
@State
public class ShutdownAgainstPublish {
    private final RecordQueue queue = SmallChunks.queue(Pages.growingTo(1));
    private final Producer producer = queue.producer();
    private final RecordReader reader = queue.reader();
    private String accepted = "";

    public ShutdownAgainstPublish() {
        publish(1);
    }

    @Actor
    public void publish() {
        try {
            publish(2);
            publish(3);
        } catch (IllegalStateException shutDown) {
            // The outcome shows how far it got.
        }
    }

    private void publish(int id) {
        Contents.write(id, producer.claim(id, SHORT));
        producer.publish();
        accepted += id;
    }

    @Actor
    public void shutDownAndDrain(LL_Result result) {
        queue.shutdown();
        String seen = new Seen(reader).poll();
        result.r2 = reader.isDrained() ? seen : "not drained";
    }

    @Arbiter
    public void measure(LL_Result result) {
        result.r1 = accepted;
        queue.close();
    }
}
