/**
 * The chain of blocks under {@code BlockArena} and {@code Scratch}, and where its blocks come from. Not API.
 *
 * <p>It may use {@code io.vmarena.internal} and {@code io.vmarena.os}, and knows of no other allocator. Start at
 * {@link io.vmarena.internal.block.BlockSpace}.
 */
@NullMarked
package io.vmarena.internal.block;

import org.jspecify.annotations.NullMarked;
