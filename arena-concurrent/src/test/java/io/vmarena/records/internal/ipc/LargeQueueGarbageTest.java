package io.vmarena.records.internal.ipc;

import static io.vmarena.records.Records.overwrite;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LargeQueueGarbageTest {
    @Test
    void aFrameOfTwoGibibytesDoesNotLeadTheReaderOutOfTheFile(@TempDir Path directory) throws Exception {
        String file = directory.resolve("queue").toString();
        ChildJvm.Result result = ChildJvm.run(List.of(), Reader.class, file);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    static final class Reader {
        private static final long FAR = 1L << 31;
        private static final long SIZE = FAR + (16 << 20);

        public static void main(String[] arguments) throws IOException {
            Path file = Path.of(arguments[0]);
            long chunk = new QueueLayout(SIZE).start(0);
            long frame = chunk + QueueFileChunk.HEADER_SIZE;
            try (RecordQueue queue =
                    RecordQueue.open(file, ArenaOptions.defaults().withCapacity(SIZE))) {
                queue.producer().append(0, new byte[8]);
                overwrite(file, chunk + Long.BYTES, frame + FAR + 4096); // the limit
                overwrite(file, frame, Frame.recordHeader(0, FAR - Frame.HEADER_SIZE));
                overwrite(file, frame + FAR, Frame.recordHeader(0, 56));
                overwrite(file, frame + FAR + 64, Frame.recordHeader(0, 0));
                queue.reader().poll((type, payload) -> {}, 10);
            } catch (DamagedLogException reported) {
                // As good as surviving it unnoticed.
            }
        }
    }
}
