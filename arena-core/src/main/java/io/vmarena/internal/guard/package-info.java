/**
 * The pages and guard pages under {@code GuardedArena}. Not API.
 *
 * <p>It may use {@code io.vmarena.internal} and {@code io.vmarena.os}, and knows of no other allocator. Start at
 * {@link io.vmarena.internal.guard.GuardedSpace}; {@code GuardedBlock} shows the layout.
 */
@NullMarked
package io.vmarena.internal.guard;

import org.jspecify.annotations.NullMarked;
