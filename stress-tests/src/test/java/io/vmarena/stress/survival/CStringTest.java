package io.vmarena.stress.survival;

import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_32LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.GuardedArena;
import io.vmarena.StackAllocator;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.testing.Bytes;
import io.vmarena.testing.ChildJvm;
import java.lang.foreign.MemorySegment;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** The JDK reads a C string a word at a time, so it goes up to seven bytes past the terminator. */
class CStringTest {
    private static final List<Charset> CHARSETS = List.of(UTF_8, UTF_16LE, UTF_32LE);

    @Test
    void aStringThatEndsWhereCommittedMemoryDoesCanBeRead() throws Exception {
        String[] subjects = EnumSet.complementOf(EnumSet.copyOf(Subject.IN_FILES)).stream()
                .map(Subject::name)
                .toArray(String[]::new);

        ChildJvm.Result result = ChildJvm.run(List.of(), ReadAtEveryEdge.class, subjects);

        assertThat(result.exitCode()).as(result.output()).isZero();
        assertThat(result.output().lines()).containsExactly(subjects);
    }

    @Test
    void allocatorsThatAreNotArenasAlignByteDataToo() {
        try (ConcurrentArena arena = ConcurrentArena.create()) {
            Bytes.assertAlignsByteData(arena.lane());
            Bytes.assertAlignsByteData(arena.striped());
            Bytes.assertAlignsByteData(StackAllocator.over(arena.allocate(1024)));
        }
    }

    static final class ReadAtEveryEdge {
        private static final ArenaOptions PAGE_BY_PAGE =
                ArenaOptions.defaults().withCapacity(128 << 10).withCommitStep(1);

        public static void main(String[] subjects) throws Exception {
            for (String name : subjects) {
                for (Charset charset : CHARSETS) {
                    fillGapsWithInaccessiblePages();
                    List<Object> opened = Subject.valueOf(name).open(PAGE_BY_PAGE, Path.of("unused"));
                    readAtEveryEdge(opened.getFirst(), charset);
                    Subject.close(opened);
                }
                IO.println(name);
            }
        }

        /** Otherwise the next mapping may have a readable neighbour, which hides a read past its end. */
        private static void fillGapsWithInaccessiblePages() {
            for (long size : new long[] {128 << 10, 32 << 10}) {
                for (int i = 0; i < 50; i++) {
                    VirtualMemory.system().reserve(size);
                }
            }
        }

        private static void readAtEveryEdge(Object subject, Charset charset) {
            if (subject instanceof GuardedArena arena) {
                for (int length = 0; length < 33; length++) {
                    readEverySuffix(arena.allocateFrom("x".repeat(length), charset), charset);
                }
            } else if (subject instanceof RecordLog || subject instanceof RecordQueue) {
                Producer producer =
                        subject instanceof RecordLog log ? log.producer() : ((RecordQueue) subject).producer();
                fillWithStrings(() -> producer.claim(0, 8), producer::publish, charset);
            } else {
                fillWithStrings(() -> Subject.take(subject, 16), () -> {}, charset);
            }
        }

        private static void fillWithStrings(Supplier<MemorySegment> next, Runnable afterEach, Charset charset) {
            try {
                for (int i = 0; i < PAGE_BY_PAGE.capacity() / 16; i++) {
                    MemorySegment block = next.get();
                    block.setString(0, "x".repeat((int) block.byteSize() / width(charset) - 1), charset);
                    readEverySuffix(block, charset);
                    afterEach.run();
                }
            } catch (ArenaExhaustedException full) {
                // The last edge has been passed.
            }
        }

        /** As a pointer that native code returns is read. */
        private static void readEverySuffix(MemorySegment string, Charset charset) {
            int width = width(charset);
            for (long offset = 0; offset < string.byteSize(); offset += width) {
                String text = MemorySegment.ofAddress(string.address() + offset)
                        .reinterpret(Long.MAX_VALUE)
                        .getString(0, charset);
                if (text.length() != (string.byteSize() - offset) / width - 1) {
                    throw new AssertionError(text + " at " + offset + " of " + string);
                }
            }
        }

        private static int width(Charset charset) {
            return 1 << CHARSETS.indexOf(charset);
        }
    }
}
