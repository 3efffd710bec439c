package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The class for the running system, on that system's real calls. */
class SystemMemoryTest extends VirtualMemoryContract {
    @Override
    VirtualMemory memory() {
        return VirtualMemory.system();
    }

    @Test
    @EnabledOnOs({OS.LINUX, OS.MAC})
    void aRefusalNamesTheCallAndErrno() {
        assertThatThrownBy(() -> os.commit(base + 1, page))
                .isInstanceOfSatisfying(
                        OsException.class, refusal -> assertThat(refusal.code()).isEqualTo(22))
                .hasMessage("mprotect failed: Invalid argument (errno 22)");
    }

    @Test
    @EnabledOnOs({OS.LINUX, OS.MAC})
    void touchingAGuardRaisesAnErrorThatCanBeCaught() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of(), TouchGuard.class);

        assertThat(result.output().lines()).containsExactly("read: InternalError", "write: InternalError");
        assertThat(result.exitCode()).isZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void neighbouringGuardsShareOneMapping() throws IOException {
        for (int i = 0; i < 8; i++) {
            os.guard(base + i * page, page);
        }

        String range = "%x-%x ".formatted(base, base + 8 * page);
        assertThat(Files.readAllLines(Path.of("/proc/self/maps"))).anyMatch(mapping -> mapping.startsWith(range));
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void hugePagesAreAcceptedExactlyWhereTheKernelHasThem() {
        boolean kernelHasThem = Files.exists(Path.of("/sys/kernel/mm/transparent_hugepage"));

        assertThat(os.adviseHugePages(base, RESERVED)).isEqualTo(kernelHasThem);
        assertThat(os.adviseHugePages(base + 1, page)).isFalse();
    }

    static final class TouchGuard {
        public static void main(String[] arguments) {
            VirtualMemory os = VirtualMemory.system();
            long address = os.reserve(os.pageSize());
            os.commit(address, os.pageSize());
            os.guard(address, os.pageSize());
            MemorySegment guard = NativeAccess.segment(address, os.pageSize(), Arena.global());
            attempt("read", () -> System.out.println(guard.get(JAVA_BYTE, 0)));
            attempt("write", () -> guard.set(JAVA_BYTE, 0, DIRTY));
        }

        private static void attempt(String name, Runnable access) {
            try {
                access.run();
            } catch (InternalError fault) {
                System.out.println(name + ": InternalError");
            }
        }
    }
}
