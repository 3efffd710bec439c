/**
 * Where a log's chunks come from, in memory or in a file, and how a reader finds them. Start at {@code LogSupply}.
 */
@NullMarked
package io.vmarena.records.internal.log;

import org.jspecify.annotations.NullMarked;
