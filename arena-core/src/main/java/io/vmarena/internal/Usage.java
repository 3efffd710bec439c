package io.vmarena.internal;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.OsException;

/** An arena's figures at one moment, and the texts that report them. */
public record Usage(String name, long used, long committed, long capacity) {
    /** Returns the text of a {@code toString}. */
    public String describe(String type) {
        return type + "[name=" + name + ", " + figures() + "]";
    }

    /** Reports a request that the capacity cannot hold. */
    public ArenaExhaustedException full(long size, long alignment) {
        return exhausted(size, alignment, "it has no room; raise ArenaOptions.withCapacity");
    }

    /** Reports a request that the operating system refused. */
    public ArenaExhaustedException refused(long size, long alignment, OsException cause, String remedy) {
        ArenaExhaustedException exception =
                exhausted(size, alignment, cause.getMessage() + (cause.isShortage() ? "; " + remedy : ""));
        exception.initCause(cause);
        return exception;
    }

    /** Reports a refused request, to Flight Recorder too. The reason ends with what would help. */
    public ArenaExhaustedException exhausted(long size, long alignment, String reason) {
        Events.exhausted(this, size, reason);
        return new ArenaExhaustedException("'" + name + "' cannot allocate " + size + " bytes aligned to " + alignment
                + " (" + figures() + "): " + reason);
    }

    private String figures() {
        return "used=" + used + ", committed=" + committed + ", capacity=" + capacity;
    }
}
