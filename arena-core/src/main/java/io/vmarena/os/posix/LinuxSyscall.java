package io.vmarena.os.posix;

/** The numbers of the system calls that a C library may have no function for. */
public enum LinuxSyscall {
    FUTEX(202, 98),
    MEMBARRIER(324, 283),
    MEMFD_CREATE(319, 279);

    /** No kernel has this call, so it fails with {@code ENOSYS}. */
    private static final long UNKNOWN = -1;

    private final long x64;
    private final long aarch64;

    LinuxSyscall(long x64, long aarch64) {
        this.x64 = x64;
        this.aarch64 = aarch64;
    }

    public long number() {
        return switch (System.getProperty("os.arch", "")) {
            case "amd64" -> x64;
            case "aarch64" -> aarch64;
            default -> UNKNOWN;
        };
    }
}
