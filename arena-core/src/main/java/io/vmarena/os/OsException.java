package io.vmarena.os;

/** A system call failed. The message names the call and the system's error. */
public final class OsException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final int code;

    public OsException(String call, int code, String description) {
        super(call + " failed: " + description);
        this.code = code;
    }

    /** Returns {@code errno}, or its counterpart. */
    public int code() {
        return code;
    }
}
