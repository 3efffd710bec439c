package io.vmarena.os;

import java.lang.foreign.ValueLayout;

/** The supported operating systems, and which of them is running. */
enum Platform {
    LINUX,
    MACOS,
    WINDOWS;

    private static final String OS_NAME = System.getProperty("os.name", "unknown");

    /** Returns whether this is 64-bit Linux. Never throws. */
    static boolean isLinux() {
        return OS_NAME.equals("Linux") && ValueLayout.ADDRESS.byteSize() == Long.BYTES;
    }

    static VirtualMemory virtualMemory() {
        Platform platform = of(OS_NAME, ValueLayout.ADDRESS.byteSize());
        NativeAccess.require();
        return switch (platform) {
            case LINUX -> LinuxMemory.INSTANCE;
            case MACOS -> MacMemory.system();
            case WINDOWS -> WindowsMemory.system();
        };
    }

    static Platform of(String osName, long pointerBytes) {
        if (pointerBytes != Long.BYTES) {
            throw new UnsupportedOperationException(
                    "vmarena needs a 64-bit JVM; this one is " + pointerBytes * Byte.SIZE + "-bit");
        }
        if (osName.equals("Linux")) {
            return LINUX;
        }
        if (osName.startsWith("Mac")) {
            return MACOS;
        }
        if (osName.startsWith("Windows")) {
            return WINDOWS;
        }
        throw new UnsupportedOperationException("vmarena runs on Linux, macOS and Windows, not on " + osName);
    }
}
