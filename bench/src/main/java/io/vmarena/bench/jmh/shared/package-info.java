/** Queues whose writer and reader are in different JVMs. */
@NullMarked
package io.vmarena.bench.jmh.shared;

import org.jspecify.annotations.NullMarked;
