package io.vmarena.concurrent.internal;

/**
 * A free stretch of an arena in one long, so that one CAS can take from it. The word says all there is to say about
 * the stretch, so a CAS that meets the same value again is still right.
 *
 * <pre>
 *  63                        17 16        0
 * +----------------------------+-----------+
 * |           offset           |   size    |
 * +----------------------------+-----------+
 * </pre>
 */
public final class Span {
    public static final long EMPTY = 0;

    private static final int SIZE_BITS = 17;

    private Span() {}

    public static long between(long offset, long end) {
        return offset << SIZE_BITS | (end - offset);
    }

    public static long offset(long span) {
        return span >>> SIZE_BITS;
    }

    public static long size(long span) {
        return span & ((1 << SIZE_BITS) - 1);
    }

    public static long end(long span) {
        return offset(span) + size(span);
    }
}
