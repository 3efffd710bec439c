/** Stores that roll and delete their files while they are written and read. */
@NullMarked
package io.vmarena.bench.jmh.journal;

import org.jspecify.annotations.NullMarked;
