package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.jvm.Detached;
import io.vmarena.os.jvm.Downcall;
import io.vmarena.os.jvm.Headroom;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.SymbolLookup;
import org.jspecify.annotations.Nullable;

/** A file on Linux that has no name and no content, and lasts as long as the library's class loader. */
final class MemoryFile {
    private static final int MFD_CLOEXEC = 1;

    private final SymbolLookup libc;
    private final String label;
    private final long size;

    // This object's monitor guards all below.
    private long descriptor = -1;
    private boolean hasSize;

    /** Is lost with the class loader. */
    @SuppressWarnings("UnusedVariable")
    private @Nullable Object closer;

    MemoryFile(SymbolLookup libc, String label, long size) {
        this.libc = libc;
        this.label = label;
        this.size = size;
        hasSize = size == 0;
    }

    /** Makes the file on first use, so that running out of descriptors once does not break every later use. */
    synchronized long descriptor() {
        if (descriptor == -1) {
            Headroom.ensureForLinking();
            Downcall close = LibcFunction.bind(libc, "close", FunctionDescriptor.of(JAVA_INT, JAVA_INT))
                    .downcall();
            try (Arena temporary = Arena.ofConfined()) {
                descriptor = create(temporary.allocateFrom(label).address());
            }
            closer = Detached.runWhenLost(close.withArguments(descriptor));
        }
        if (!hasSize) {
            LibcFunction.bind(libc, "ftruncate", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_LONG))
                    .call(descriptor, size);
            hasSize = true;
        }
        return descriptor;
    }

    private long create(long name) {
        if (libc.find("memfd_create").isPresent() || libc.find("syscall").isEmpty()) {
            return LibcFunction.bind(libc, "memfd_create", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT))
                    .call(name, MFD_CLOEXEC);
        }
        // The kernel had the call years before glibc 2.27 had the function.
        FunctionDescriptor threeLongs = FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG);
        return LibcFunction.bind(libc, "syscall", threeLongs, Linker.Option.firstVariadicArg(1))
                .call(LinuxSyscall.MEMFD_CREATE.number(), name, MFD_CLOEXEC);
    }
}
