/**
 * The shared offset and the commit lock beneath the arena, the log and the queue. It imports only from
 * {@code arena-core}. Start at {@code SharedBump}, then {@code SharedRange}.
 */
@NullMarked
package io.vmarena.concurrent.internal;

import org.jspecify.annotations.NullMarked;
