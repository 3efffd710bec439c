package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.os.NativeFile;
import io.vmarena.os.StandIn;
import io.vmarena.os.SystemFile;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Files in a process that is being profiled, or that starts others. */
@EnabledOnOs(OS.LINUX)
class LinuxFileTest {
    private final LinuxMemory memory = (LinuxMemory) VirtualMemory.system();

    @TempDir
    Path directory;

    @Test
    void aLargeAllocationEndsAlthoughSignalsUndoEachLongCall() {
        SymbolLookup profiled = StandIn.build("profiled.c");
        SymbolLookup libc = name -> profiled.find("standin_" + name)
                .or(() -> LibcFunction.systemLibc().find(name));
        SystemFile file = new SystemFile(new LinuxFile.LinuxCalls(libc, memory), directory.resolve("file"), true);
        try {
            assertThat(file.allocate(100, 37_000_001)).isTrue();
            assertThat(file.size()).isEqualTo(37_000_101);
        } finally {
            file.close();
        }
    }

    /** Between its fork and its exec, a child has just such a copy. */
    @Test
    void locksEndWithTheCloseAlthoughACopyOfTheDescriptorLivesOn() {
        Path path = directory.resolve("file");
        NativeFile.Namespace calls = new LinuxFile.LinuxCalls(LibcFunction.systemLibc(), memory);
        PosixFile opened = (PosixFile) calls.open(path, true);
        FunctionDescriptor ofDescriptor = FunctionDescriptor.of(JAVA_INT, JAVA_INT);
        long copy = LibcFunction.bind("dup", ofDescriptor).call(opened.descriptor);
        SystemFile next = SystemFile.open(path, true);
        try {
            assertThat(opened.tryLock(1, 1, false) && opened.tryLock(SystemFile.LOCKABLE_BYTES - 1, 1, true))
                    .isTrue();
            assertThat(next.tryLock(1, 1, false)).isFalse();
            opened.close(Arena.global().scope());
            assertThat(next.tryLock(0, SystemFile.LOCKABLE_BYTES, false)).isTrue();
        } finally {
            next.close();
            LibcFunction.bind("close", ofDescriptor).call(copy);
        }
    }
}
