/**
 * What all writers share, which is the slow path. It sees a log or a queue only as a {@code ChunkSupply}. Start at {@code BaseProducer}.
 */
@NullMarked
package io.vmarena.records.internal.write;

import org.jspecify.annotations.NullMarked;
