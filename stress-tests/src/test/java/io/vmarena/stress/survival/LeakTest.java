package io.vmarena.stress.survival;

import static io.vmarena.stress.Pages.PAGE;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.stress.InSharedMemory;
import io.vmarena.stress.Pages;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.ProcessStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Closing gives back memory and descriptors at once, and addresses at once or after a collection. */
@EnabledOnOs(OS.LINUX)
class LeakTest {
    /** A heap that is resident from the start, and no C2, whose scratch memory would blur the figures. */
    private static final List<String> STEADY_JVM =
            List.of("-Xms256m", "-Xmx256m", "-XX:+AlwaysPreTouch", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1");

    @ParameterizedTest
    @EnumSource
    void thousandsLeaveNoMappingDescriptorOrResidentMemory(
            Subject subject, @TempDir(factory = InSharedMemory.class) Path directory) throws Exception {
        ChildJvm.Result cycles = ChildJvm.run(
                STEADY_JVM,
                Cycles.class,
                subject.name(),
                directory.resolve("log").toString());

        assertThat(cycles.exitCode()).as(cycles.output()).isZero();
        System.out.print(subject + ": " + cycles.output());
    }

    @Test
    void closedArenasDoNotUseUpTheAddressSpaceWhenNoCollectionComes() throws Exception {
        ChildJvm.Result cycles = ChildJvm.run(List.of("-XX:+DisableExplicitGC"), DefaultCapacity.class);

        assertThat(cycles.exitCode()).as(cycles.output()).isZero();
    }

    static final class DefaultCapacity {
        public static void main(String[] arguments) {
            List<ConcurrentArena> closed = new ArrayList<>();
            while (closed.size() < 3000) { // 2,048 would fill the address space
                try (ConcurrentArena arena = ConcurrentArena.create()) {
                    arena.allocate(8);
                    closed.add(arena);
                }
            }
        }
    }

    private record Footprint(long mappings, long descriptors, long virtualKib, long residentKib) {
        static Footprint now() throws IOException {
            List<String> maps = Files.readAllLines(Path.of("/proc/self/maps"));
            long pages =
                    Long.parseLong(Files.readString(Path.of("/proc/self/statm")).split(" ", 2)[0]);
            try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
                return new Footprint(
                        maps.size(), descriptors.count(), pages * PAGE >> 10, ProcessStatus.residentBytes() >> 10);
            }
        }

        Footprint since(Footprint before) {
            return new Footprint(
                    mappings - before.mappings,
                    descriptors - before.descriptors,
                    virtualKib - before.virtualKib,
                    residentKib - before.residentKib);
        }
    }

    static final class Cycles {
        private static final int WARM_UP = 500;

        public static void main(String[] arguments) throws Exception {
            Subject subject = Subject.valueOf(arguments[0]);
            int cycles = Subject.IN_FILES.contains(subject) ? 3000 : 10_000;
            List<Object> closed = new ArrayList<>();
            Footprint before = Footprint.now();
            for (int cycle = -WARM_UP; cycle < cycles; cycle++) {
                if (cycle == 0) {
                    // What the warm-up still holds can only lower the growth, by a small part of what a leak adds.
                    before = Footprint.now();
                }
                List<Object> opened = subject.open(Pages.growingTo(256), Path.of(arguments[1]));
                Subject.take(opened.getFirst(), 4 * PAGE).fill((byte) 1);
                Subject.close(opened);
                closed.add(opened);
            }
            Footprint growth = Footprint.now().since(before);
            IO.println(growth + " after " + closed.size() + " cycles");
            // One page lost in each cycle would be four times this bound. The slack is for the JVM's own threads and
            // malloc.
            assertThat(growth.descriptors).isLessThan(3);
            assertThat(growth.residentKib).isLessThan(cycles * (PAGE >> 10) / 4);
            assertThat(growth.mappings).isLessThan(cycles / 2); // neighbours merge, unless one has gone between them

            closed.clear();
            for (int collections = 0;
                    growth.mappings >= 20 || growth.virtualKib >= cycles * (PAGE >> 10) / 2;
                    collections++) {
                assertThat(collections).as(growth.toString()).isLessThan(1000);
                System.gc();
                growth = Footprint.now().since(before);
            }
        }
    }
}
