/** Mechanisms that the allocators share. Not API: it may change in any release. */
@NullMarked
package io.vmarena.internal;

import org.jspecify.annotations.NullMarked;
