package io.vmarena.os;

/** Picks the classes for the running operating system. */
final class Platform {
    private static final String NAME = System.getProperty("os.name", "unknown");

    private Platform() {}

    static boolean isLinux() {
        return NAME.equals("Linux");
    }

    static VirtualMemory virtualMemory() {
        NativeAccess.require();
        if (isLinux()) {
            return LinuxMemory.INSTANCE;
        }
        throw new UnsupportedOperationException("vmarena does not support " + NAME);
    }
}
