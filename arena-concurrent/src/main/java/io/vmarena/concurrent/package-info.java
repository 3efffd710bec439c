/** An arena that many threads allocate from at once. */
@NullMarked
package io.vmarena.concurrent;

import org.jspecify.annotations.NullMarked;
