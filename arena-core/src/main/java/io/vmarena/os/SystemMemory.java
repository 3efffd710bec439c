package io.vmarena.os;

import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.os.posix.LibcFunction;
import io.vmarena.os.posix.LinuxMemory;
import io.vmarena.os.posix.MacMemory;
import io.vmarena.os.windows.WindowsMemory;
import org.jspecify.annotations.Nullable;

/** Links the running system's calls on first use, and not in a class initializer, which could fail only once. */
final class SystemMemory {
    /** Stored under the class's monitor; the store pairs with the load in {@link #get}. */
    private static volatile @Nullable VirtualMemory linked;

    private SystemMemory() {}

    static VirtualMemory get() {
        VirtualMemory memory = linked;
        return memory != null ? memory : link();
    }

    private static synchronized VirtualMemory link() {
        VirtualMemory memory = linked;
        if (memory == null) {
            Headroom.ensureForLinking();
            Platform platform = Platform.running();
            NativeAccess.require();
            memory = switch (platform) {
                case LINUX -> new LinuxMemory(LibcFunction.systemLibc());
                case MACOS -> new MacMemory(LibcFunction.systemLibc());
                case WINDOWS -> new WindowsMemory(WindowsMemory.kernel32(), "GetLastError");
            };
            linked = memory;
        }
        return memory;
    }
}
