/**
 * The queue in memory: where its chunks come from, how its reader finds them, and how they come back. Start at {@code QueueSupply}.
 */
@NullMarked
package io.vmarena.records.internal.queue;

import org.jspecify.annotations.NullMarked;
