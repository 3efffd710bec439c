/**
 * Where a queue's chunks come from, how its reader finds them, and how they come back. It builds on {@code stream} and
 * {@code frame}, and never imports {@code log}. Start at {@code QueueSupply}.
 */
@NullMarked
package io.vmarena.records.internal.queue;

import org.jspecify.annotations.NullMarked;
