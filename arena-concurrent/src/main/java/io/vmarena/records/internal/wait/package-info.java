/**
 * Sleeping and waking: {@code Bell} within a process, {@code Doorbell} between processes, and a plain {@code Wait} for what nobody signals.
 * Writers to a file wait in {@code WaitingLines}, and {@code Rounds} wakes once a second for what no caller comes to do.
 */
@NullMarked
package io.vmarena.records.internal.wait;

import org.jspecify.annotations.NullMarked;
