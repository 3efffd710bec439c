package io.vmarena.os;

/** A system call failed. The message names the call and the system's error. */
public final class OsException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private static final int EAGAIN = 11;
    private static final int ENOMEM = 12;

    /** What faulting pages in gives on a full file system. */
    private static final int EFAULT = 14;

    private static final int EFBIG = 27;
    private static final int ENOSPC = 28;
    private static final int MACOS_EDQUOT = 69;
    private static final int LINUX_EDQUOT = 122;

    private final int code;

    public OsException(String call, int code, String description) {
        super(call + " failed: " + description);
        this.code = code;
    }

    /** Returns {@code errno}, or its counterpart. */
    public int code() {
        return code;
    }

    /** Tells whether the system lacked memory, blocks or quota, so that making room would help. */
    public boolean isShortage() {
        return switch (code) {
            case ENOMEM, EFBIG, ENOSPC -> true;
            default ->
                switch (Platform.running()) {
                    case LINUX -> code == EAGAIN || code == EFAULT || code == LINUX_EDQUOT;
                    case MACOS -> code == MACOS_EDQUOT;
                    case WINDOWS -> isShortageOnWindows();
                };
        };
    }

    /** Memory, its commit limit, a full disk, a file that is too large, and quotas. */
    private boolean isShortageOnWindows() {
        return switch (code) {
            case 8, 14, 1450, 1455, 39, 112, 223, 1295, 1816 -> true;
            default -> false;
        };
    }
}
