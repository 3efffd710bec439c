/**
 * Writing, reading and rolling a row of log files. Start at {@code Journal}, then read {@code Roller}.
 */
@NullMarked
package io.vmarena.records.internal.journal;

import org.jspecify.annotations.NullMarked;
