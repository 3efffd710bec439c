package io.vmarena.records.internal.log.recovery;

import io.vmarena.records.DamagedLogException;

/** Makes the exception that reports damage, whose constructor users are not to see. */
@FunctionalInterface
public interface DamageReports {
    DamagedLogException of(String log, long position, String problem, boolean forced);
}
