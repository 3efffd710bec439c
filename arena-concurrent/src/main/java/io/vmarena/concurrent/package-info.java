/**
 * An arena that many threads allocate from at once. Start at {@link io.vmarena.concurrent.ConcurrentArena}; a busy
 * thread takes a {@link io.vmarena.concurrent.Lane}. It builds on {@code io.vmarena}, and knows nothing of records.
 */
@NullMarked
package io.vmarena.concurrent;

import org.jspecify.annotations.NullMarked;
