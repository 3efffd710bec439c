/**
 * What several allocators share: the policy for committing pages, the lifetime of memory, and checks and arithmetic for
 * requests. Not API.
 *
 * <p>It may use {@code io.vmarena.os}, and of the public types only the options and the exception. Start at
 * {@link io.vmarena.internal.Space}, the memory under a linear arena, and {@link io.vmarena.internal.Reservation}, which
 * is under every contiguous one.
 */
@NullMarked
package io.vmarena.internal;

import org.jspecify.annotations.NullMarked;
