/**
 * A folder of log files: segments, rolling, retention and named readers. It builds on {@code log} and what lies below
 * that. Start at {@code Journal}, then read {@code Roller}.
 */
@NullMarked
package io.vmarena.records.internal.journal;

import org.jspecify.annotations.NullMarked;
