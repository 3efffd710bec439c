/**
 * The one producer and the one reader that logs and queues share, and how they wait. It knows {@code frame}, and sees a
 * log or a queue only as a {@code ChunkSupply}. Start at {@code BaseProducer}, then {@code StreamReader}.
 */
@NullMarked
package io.vmarena.records.internal.stream;

import org.jspecify.annotations.NullMarked;
