package io.vmarena.os;

import java.lang.foreign.ValueLayout;

/** The supported operating systems, and which of them is running. */
enum Platform {
    LINUX,
    MACOS,
    WINDOWS;

    /** Returns whether this is 64-bit Linux. */
    static boolean isLinux() {
        return osName().equals("Linux") && ValueLayout.ADDRESS.byteSize() == Long.BYTES;
    }

    static Platform running() {
        return of(osName(), ValueLayout.ADDRESS.byteSize());
    }

    private static String osName() {
        return System.getProperty("os.name", "unknown");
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
