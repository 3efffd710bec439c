/** The arena interfaces, their options, and the allocators for one thread at a time. */
@NullMarked
package io.vmarena;

import org.jspecify.annotations.NullMarked;
