/**
 * A queue whose chunks and bookkeeping are in a file that several processes map. Each change to the file is one store or
 * CAS that leaves it valid, so a process may stop or die anywhere. Start at {@code QueueLayout} and {@code ChunkState},
 * then {@code QueueFileSupply}.
 */
@NullMarked
package io.vmarena.records.internal.ipc;

import org.jspecify.annotations.NullMarked;
