package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.internal.journal.Journals.at;
import static io.vmarena.records.internal.journal.Journals.open;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.small;
import static io.vmarena.records.internal.journal.Journals.write;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.log.SegmentLog;
import io.vmarena.testing.Pause;
import io.vmarena.testing.Threads;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Asks the kernel which pages have yet to reach the disk. That takes Linux 6.5, and a temporary folder on a disk. */
@EnabledOnOs(OS.LINUX)
@SuppressWarnings("restricted")
class JournalForceTest {
    private static final long CACHESTAT = 451;

    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"writer", "follower", "commit"})
    void noRecordOfAnySegmentIsLeftInMemoryOnly(String who) throws Throwable {
        try (RecordJournal writer = RecordJournal.open(folder, small());
                RecordJournal other =
                        who.equals("follower") ? RecordJournal.openReadOnly(folder) : RecordJournal.open(folder)) {
            for (int round = 0; round < 2; round++) {
                try (NamedReader reader = writer.reader("r")) {
                    write(writer.producer()::append, 0, 40);
                    assumeTrue(dirtyPages() > 0);
                    if (who.equals("commit")) {
                        drain(reader);
                        reader.commit();
                    } else {
                        other.force();
                    }
                    assertThat(dirtyPages()).isZero();
                }
            }
        }
    }

    /** Moving the folder away stands for any failure to open it, such as a lack of descriptors. */
    @Test
    void aLargeRecordIsReadAndForcedThoughItsFolderCouldNotBeSynced(@TempDir Path elsewhere) throws Throwable {
        Pause linked = new Pause();
        AtomicBoolean armed = new AtomicBoolean();
        at(Journals.Step.LINKED, folder, armed, linked::hold);
        try (RecordJournal journal = RecordJournal.open(folder, small())) {
            armed.set(true);
            Future<Boolean> writing = Threads.start(() -> journal.tryAppend(1, payload(1, 30_000)));
            linked.awaitReached();
            Path away = Files.move(folder, elsewhere.resolve("away"));
            linked.resume();
            assertThat(writing.get()).isTrue();
            Files.move(away, folder);
            journal.force();
            assertThat(drain(journal.reader())).containsExactly(1);
            assertThat(dirtyPages()).isZero();
        }
    }

    /** Leaves out each header, which notes a force only after it. */
    private long dirtyPages() throws Throwable {
        MethodHandle open = bind("open", 2, JAVA_INT, ADDRESS, JAVA_INT);
        MethodHandle close = bind("close", 1, JAVA_INT, JAVA_INT);
        MethodHandle syscall = bind("syscall", 1, JAVA_LONG, JAVA_LONG, JAVA_LONG, ADDRESS, ADDRESS, JAVA_LONG);
        long dirty = 0;
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment range = arena.allocateFrom(JAVA_LONG, SegmentLog.HEADER_SIZE, 0);
            MemorySegment counts = arena.allocate(JAVA_LONG, 5); // cached, dirty, being written, and two more
            for (Path segment : segments(folder)) {
                int file = (int) open.invokeExact(arena.allocateFrom(segment.toString()), 0);
                long result = (long) syscall.invokeExact(CACHESTAT, (long) file, range, counts, 0L);
                assertThat((int) close.invokeExact(file)).isZero();
                assumeTrue(result == 0);
                dirty += counts.getAtIndex(JAVA_LONG, 1) + counts.getAtIndex(JAVA_LONG, 2);
            }
        }
        return dirty;
    }

    private static MethodHandle bind(String name, int fixed, MemoryLayout result, MemoryLayout... parameters) {
        Linker linker = Linker.nativeLinker();
        return linker.downcallHandle(
                linker.defaultLookup().findOrThrow(name),
                FunctionDescriptor.of(result, parameters),
                Linker.Option.firstVariadicArg(fixed));
    }
}
