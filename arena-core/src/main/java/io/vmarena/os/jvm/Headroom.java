package io.vmarena.os.jvm;

import org.jspecify.annotations.Nullable;

/**
 * Brings a {@link StackOverflowError} or {@link OutOfMemoryError} forward to where nothing has changed yet, for steps
 * that can be neither undone nor repeated. The stack belongs to the caller, so that part is certain. Another thread can
 * take the heap in between, so callers must still stay safe, if not tidy, when an allocation fails.
 */
public final class Headroom {
    /** 8 KiB when compiled and 24 when interpreted. An interpreted system call needs less once it is linked. */
    private static final int CALL_FRAMES = 100;

    private static final int CALL_BYTES = 1 << 10;

    /** For the frames between a caller and the close of its file. */
    private static final int FILE_FRAMES = CALL_FRAMES + 48;

    private static final int TIDYING_FRAMES = 16;

    /** Loading classes and linking method handles go far deeper, and make garbage in proportion. */
    private static final int LINKING_FRAMES = 4 * CALL_FRAMES;

    private static final int LINKING_BYTES = 1 << 20;

    /** Only written, so that the compiler cannot leave the probes out. Carries no data. */
    @SuppressWarnings("UnusedVariable")
    private static volatile byte @Nullable [] probe;

    private Headroom() {}

    /** Throws unless there is room for a few system calls and their bookkeeping. Costs a microsecond or two. */
    public static void ensure() {
        ensure(CALL_FRAMES, CALL_BYTES);
    }

    /** Closing a file needs more stack than opening it. So that is asked for first, or an overflow would leave it open. */
    public static void ensureForFiles() {
        ensure(FILE_FRAMES, CALL_BYTES);
    }

    /** Throws unless the caller has stack for a trivial call later on, however that is compiled by then. */
    public static void ensureForTidying() {
        if (descend(TIDYING_FRAMES, 1, 2, 3, 4, 5, 6, 7, 8) == 0) {
            probe = null;
        }
    }

    /** Throws unless there is room to initialize classes. The JVM never again tries one whose initializer failed. */
    public static void ensureForLinking() {
        ensure(LINKING_FRAMES, LINKING_BYTES);
    }

    private static void ensure(int frames, int bytes) {
        probe = new byte[bytes + (int) (descend(frames, 1, 2, 3, 4, 5, 6, 7, 8) & 1)];
        probe = null;
    }

    /** Each value is needed after the call, so even a compiled frame has to hold all eight. */
    private static long descend(int frames, long a, long b, long c, long d, long e, long f, long g, long h) {
        if (frames == 0) {
            return a;
        }
        long below = descend(frames - 1, b, c, d, e, f, g, h, a + frames);
        return (((below ^ a) * b ^ c) * d ^ e) * f + (below ^ g) * h;
    }
}
