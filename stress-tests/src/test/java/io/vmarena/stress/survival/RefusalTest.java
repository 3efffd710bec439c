package io.vmarena.stress.survival;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.MemoryArena;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The kernel itself says no, under a limit on address space or on writable memory. */
@EnabledOnOs(OS.LINUX)
class RefusalTest {
    private static final long GIB = 1L << 30;

    /** Leaves the JVM a few hundred MiB, and no room for a request of 1 GiB. */
    private static final long LIMIT_KIB = GIB >> 10;

    private static final List<String> SMALL_JVM =
            List.of("-Xmx32m", "-XX:+UseSerialGC", "-XX:ReservedCodeCacheSize=32m", "-XX:CompressedClassSpaceSize=32m");

    @TempDir(factory = InSharedMemory.class)
    Path directory;

    @ParameterizedTest
    @ValueSource(strings = {"-v", "-d"})
    void eachRefusalNamesItsCauseAndChangesNothing(String limit) throws Exception {
        List<String> command = new ArrayList<>(
                List.of("sh", "-c", "ulimit " + limit + " " + LIMIT_KIB + " && MALLOC_ARENA_MAX=1 exec \"$@\"", "sh"));
        command.addAll(ChildJvm.command(
                SMALL_JVM, Limited.class, limit, directory.resolve("log").toString()));

        ChildJvm.Result limited = ChildJvm.run(command);

        assertThat(limited.exitCode()).as(limited.output()).isZero();
    }

    static final class Limited {
        private static final ArenaOptions LARGE = ArenaOptions.defaults().withCapacity(4 * GIB);
        private static final ArenaOptions SMALL = ArenaOptions.defaults().withCapacity(1 << 20);

        /** These ask the system for nothing until a request comes. */
        private static final Set<Subject> LAZY = Set.of(Subject.BLOCK_ARENA, Subject.GUARDED_ARENA, Subject.SCRATCH);

        /** These reserve their capacity at once, and commit it as requests come. */
        private static final Set<Subject> RESERVING =
                Set.of(Subject.VIRTUAL_ARENA, Subject.CONCURRENT_ARENA, Subject.MEMORY_LOG, Subject.QUEUE);

        public static void main(String[] arguments) throws Exception {
            boolean reservingWorks = arguments[0].equals("-d");
            String remedy = reservingWorks ? "free memory" : "ulimit -v";
            Path file = Path.of(arguments[1]);
            for (Subject subject : EnumSet.complementOf(EnumSet.of(Subject.SHARED_QUEUE, Subject.JOURNAL))) {
                if (subject == Subject.FILE_LOG) {
                    // A shared mapping takes address space, but does not count as data.
                    if (!reservingWorks) {
                        assertThatThrownBy(() -> subject.open(LARGE, file))
                                .isInstanceOf(IOException.class)
                                .hasMessageContaining("errno 12");
                    }
                } else if (LAZY.contains(subject) || (reservingWorks && RESERVING.contains(subject))) {
                    refuseARequest(subject.open(LARGE, file), remedy);
                } else {
                    assertRefused(() -> subject.open(LARGE, file), remedy);
                }
                List<Object> small = subject.open(SMALL, file);
                Contents.use(1, Subject.take(small.getFirst(), 100_000));
                Subject.close(small);
            }
        }

        private static void refuseARequest(List<Object> opened, String remedy) throws Exception {
            Object subject = opened.getFirst();
            MemorySegment earlier = Contents.use(1, Subject.take(subject, 1000));
            String before = subject.toString();

            assertRefused(() -> Subject.take(subject, GIB), remedy);
            if (subject instanceof MemoryArena arena) {
                assertThat(arena.tryAllocate(GIB, 16)).isNull();
            }
            if (subject instanceof ConcurrentArena arena) {
                assertRefused(() -> arena.lane().allocate(GIB), remedy);
                assertRefused(() -> arena.striped().allocate(GIB), remedy);
            } else if (subject instanceof RecordLog log) {
                assertThat(log.producer().tryClaim(0, GIB)).isNull();
            } else if (subject instanceof RecordQueue queue) {
                assertThat(queue.producer().tryClaim(0, GIB)).isNull();
            }

            assertThat(subject).hasToString(before);
            Contents.use(2, Subject.take(subject, 4 << 20));
            assertThat(Contents.isWhole(1, earlier)).isTrue();
            Subject.close(opened);
        }

        private static void assertRefused(Callable<?> request, String remedy) {
            assertThatThrownBy(request::call)
                    .isInstanceOf(ArenaExhaustedException.class)
                    .hasMessageFindingMatch("errno 12|calloc failed")
                    .hasMessageContaining(remedy);
        }
    }
}
