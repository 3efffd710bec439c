package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.BlockArena;
import io.vmarena.MemoryArena;
import io.vmarena.VirtualArena;
import io.vmarena.os.OsException;
import io.vmarena.os.VirtualMemory;
import io.vmarena.testing.Bytes;
import java.io.IOException;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Linux as it is also found: with locked pages, and with an old C library. */
@EnabledOnOs(OS.LINUX)
class LinuxMemoryTest {
    private final long page = VirtualMemory.system().pageSize();

    @Test
    void trimGivesBackPagesThatAreLocked() {
        LibcFunction mlock = LibcFunction.bind("mlock", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG));
        for (MemoryArena arena : List.of(VirtualArena.create(), BlockArena.create())) {
            try (arena) {
                MemorySegment block = arena.allocate(3 * page, page).fill((byte) 1);
                mlock.call(block.address() + page, page);
                arena.reset();

                arena.trim();

                assertThat(arena.committed()).isZero();
                Bytes.assertFilled(block, 0);
            }
        }
    }

    @Test
    void guardsNeedNoFunctionForMemoryFiles() throws IOException {
        VirtualMemory os = without("memfd_create");
        long address = os.reserve(page);

        os.guard(address, page);

        assertThat(Files.readAllLines(Path.of("/proc/self/maps")))
                .anyMatch(line -> line.startsWith(Long.toHexString(address)) && line.contains("vmarena-guard"));
        os.unmap(address, page);
    }

    @Test
    void aMissingFunctionIsARefusalThatNamesIt() {
        VirtualMemory os = without("memfd_create", "syscall");
        long address = os.reserve(page);

        assertThatThrownBy(() -> os.guard(address, page))
                .isInstanceOf(OsException.class)
                .hasMessage("memfd_create failed: this system's C library does not have it");
        os.unmap(address, page);
    }

    private static VirtualMemory without(String... missing) {
        return new LinuxMemory(name -> List.of(missing).contains(name)
                ? Optional.empty()
                : LibcFunction.systemLibc().find(name));
    }
}
