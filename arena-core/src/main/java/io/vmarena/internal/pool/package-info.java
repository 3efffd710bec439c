/**
 * The bookkeeping of {@code MemoryPool}: its free ranges, and the header before each block. Not API.
 *
 * <p>It may use {@code io.vmarena.internal}, and knows of no other allocator. Nothing here locks, as the pool does. Start
 * at {@link io.vmarena.internal.pool.Holes}.
 */
@NullMarked
package io.vmarena.internal.pool;

import org.jspecify.annotations.NullMarked;
