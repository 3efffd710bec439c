package io.vmarena.stress.model;

import static io.vmarena.records.SmallChunks.SHORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.os.VirtualMemory;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordReader;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.SmallChunks.Store;
import io.vmarena.records.internal.log.LogSupply;
import io.vmarena.records.internal.log.MemoryLogSupply;
import io.vmarena.records.internal.log.Sweeps;
import io.vmarena.stress.Pages;
import io.vmarena.stress.steps.Execution;
import io.vmarena.stress.steps.InSteps;
import io.vmarena.stress.steps.Interleavings;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The recall of a log's producer, which uses no fence, and its return to another stream. */
@ExtendWith(InSteps.class)
class LogRecallInterleavingsTest {
    private interface Script {
        void play(Execution execution, Store log, Runnable sweep, RecordReader reader, History history);
    }

    private static void explore(int preemptions, Script script) {
        Interleavings.explore(preemptions, execution -> {
            execution.bufferStores();
            LogSupply supply = new MemoryLogSupply(Pages.growingTo(1), VirtualMemory.system(), 256);
            try (Store log = SmallChunks.store(supply)) {
                script.play(execution, log, () -> Sweeps.run(supply), log.reader(), new History(execution::now));
            }
        });
    }

    @Test
    void aRecallEndsNoChunkThatItsProducerIsEntering() {
        explore(2, (execution, log, sweep, reader, history) -> {
            Producer producer = log.producer();
            history.publish(1, producer, SHORT);
            sweep.run();
            execution.run(() -> history.publish(1, producer, SHORT), sweep);
            history.publish(1, producer, SHORT);
            history.finish(reader);
        });
    }

    @Test
    void aCloseBesideARecallGivesTheStreamToOneSuccessor() {
        explore(2, (execution, log, sweep, reader, history) -> {
            Producer producer = log.producer();
            history.publish(1, producer, SHORT);
            sweep.run();
            Producer second = log.producer();
            execution.run(
                    () -> {
                        producer.close();
                        history.publish(2, second, SHORT);
                    },
                    sweep);
            history.publish(3, log.producer(), SHORT);
            history.publish(2, second, SHORT);
            history.finish(reader);
        });
    }

    /** Its old stream rests, and gets more records, while the reader is on its way to the mark. */
    @Test
    void aProducerThatChangesStreamsKeepsItsOrder() {
        explore(1, (execution, log, sweep, reader, history) -> {
            Producer producer = log.producer();
            history.publish(1, producer, 8);
            execution.run(
                    () -> {
                        history.follow(reader, 2);
                        for (int i = 0; i < 3; i++) {
                            history.take(reader, 1);
                        }
                    },
                    () -> history.append(2, log, 8),
                    () -> {
                        history.publish(1, producer, 8, 8);
                        sweep.run();
                        sweep.run();
                        assertThat(log.producer().tryClaim(0, Pages.PAGE))
                                .as("a claim that takes only the stream")
                                .isNull();
                        history.publish(1, producer, 8);
                    });
            history.finish(reader);
        });
    }
}
