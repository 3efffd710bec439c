package io.vmarena.stress.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** A thread of a real JVM uses a journal from the end of its stack upwards, until each call has room. */
@EnabledOnOs(OS.LINUX)
class JournalFullStackTest {
    @Test
    void noFileStaysOpenAndNoNameLocked(@TempDir(factory = InSharedMemory.class) Path folder) throws Exception {
        List<String> flags = List.of("-XX:TieredStopAtLevel=1", "-XX:-StackTraceInThrowable", "-Xss256k");
        ChildJvm.Result result = ChildJvm.run(flags, Overflows.class, folder.toString());
        assertThat(result.exitCode()).as(result.output()).isZero();
        assertThat(folder.resolve("drafts")).isEmptyDirectory();
    }

    static final class Overflows {
        private static final int RECORDS = 8;

        /** Each overflow walks the whole stack, so not every depth is tried. */
        private static final int STRIDE = 16;

        private Overflows() {}

        public static void main(String[] arguments) throws Exception {
            Path folder = Path.of(arguments[0]).toRealPath();
            RecordJournal journal =
                    RecordJournal.open(folder, JournalOptions.defaults().withSegmentSize(16 << 10));
            for (int size : new int[] {5000, 20_000}) {
                MemorySegment payload = MemorySegment.ofArray(new byte[size]);
                repeat(() -> journal.tryAppend(0, payload));
            }
            LogReader reader = journal.reader();
            RecordHandler ignore = (type, payload) -> {};
            repeat(() -> reader.poll(ignore, 2));
            repeat(() -> {
                journal.removeReader("r");
                return true;
            });
            NamedReader named = journal.reader("r");
            atTheEndOfTheStack(() -> {
                named.close();
                return true;
            });
            int delivered = journal.reader("r").poll(ignore, Integer.MAX_VALUE);
            atTheEndOfTheStack(() -> {
                journal.close();
                return true;
            });
            List<Path> open = openFilesIn(folder);
            if (delivered != 2 * RECORDS || !open.isEmpty()) {
                throw new AssertionError(delivered + " records came, and these are open: " + open);
            }
        }

        /** The first calls load the classes. */
        private static void repeat(Callable<?> call) throws Exception {
            for (int i = 0; i < RECORDS / 2; i++) {
                call.call();
            }
            for (int i = 0; i < RECORDS / 2; i++) {
                atTheEndOfTheStack(call);
            }
        }

        private static void atTheEndOfTheStack(Callable<?> call) throws Exception {
            descend(call, 0);
        }

        @SuppressWarnings("InfiniteRecursion") // the overflow is the point
        private static void descend(Callable<?> call, int depth) throws Exception {
            try {
                descend(call, depth + 1);
            } catch (StackOverflowError deeper) {
                if (depth % STRIDE != 0) {
                    throw deeper;
                }
                call.call();
            }
        }

        private static List<Path> openFilesIn(Path folder) throws IOException {
            List<Path> open = new ArrayList<>();
            for (String number : Path.of("/proc/self/fd").toFile().list()) {
                Path link = Path.of("/proc/self/fd", number);
                if (Files.isSymbolicLink(link) && Files.readSymbolicLink(link).startsWith(folder)) {
                    open.add(Files.readSymbolicLink(link));
                }
            }
            return open;
        }
    }
}
