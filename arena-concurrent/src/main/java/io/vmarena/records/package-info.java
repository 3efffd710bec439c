/**
 * Records from many threads, read in place. A {@link io.vmarena.records.RecordLog} keeps every record for any number of
 * readers, and a {@link io.vmarena.records.RecordQueue} reuses what its one reader has finished. Both are written
 * through a {@link io.vmarena.records.Producer}, which is the place to start.
 *
 * <p>This package holds the public types alone. The mechanisms are in the unexported packages below it.
 */
@NullMarked
package io.vmarena.records;

import org.jspecify.annotations.NullMarked;
