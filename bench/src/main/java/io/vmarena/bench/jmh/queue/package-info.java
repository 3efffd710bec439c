/** The live stream, and each queue that takes part in it as a {@code Pipe}. */
@NullMarked
package io.vmarena.bench.jmh.queue;

import org.jspecify.annotations.NullMarked;
