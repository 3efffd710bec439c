package io.vmarena;

/**
 * A request did not fit in an arena's capacity, or the operating system refused the memory. Nothing has changed, and
 * a later request that fits succeeds.
 */
public final class ArenaExhaustedException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    /**
     * Creates the exception.
     *
     * @param message what was asked of which arena, and why it was refused
     */
    public ArenaExhaustedException(String message) {
        super(message);
    }
}
