/**
 * Sleeping and waking: {@code Bell} within a process, {@code Doorbell} between processes, and a plain {@code Wait} for what nobody signals.
 */
@NullMarked
package io.vmarena.records.internal.wait;

import org.jspecify.annotations.NullMarked;
