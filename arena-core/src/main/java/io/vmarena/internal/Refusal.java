package io.vmarena.internal;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.OsException;

/** Why a request was refused. It becomes an exception only if the caller wants one, so the try forms stay cheap. */
@FunctionalInterface
public interface Refusal {
    ArenaExhaustedException report(Usage usage, long size, long alignment);

    static Refusal full() {
        return Usage::full;
    }

    static Refusal because(String reason) {
        return (usage, size, alignment) -> usage.exhausted(size, alignment, reason);
    }

    static Refusal bySystem(OsException cause, String remedy) {
        return (usage, size, alignment) -> usage.refused(size, alignment, cause, remedy);
    }
}
