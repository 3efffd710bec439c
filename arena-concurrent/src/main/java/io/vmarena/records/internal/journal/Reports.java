package io.vmarena.records.internal.journal;

import io.vmarena.records.internal.log.recovery.DamageReports;

/** Makes the exceptions of a journal's readers, whose constructors users are not to see. */
public record Reports(DamageReports damage, Overtaking overtaking) {
    /** Makes the exception that tells a reader what it has missed. */
    @FunctionalInterface
    public interface Overtaking {
        RuntimeException of(String message, long missedBytes);
    }
}
