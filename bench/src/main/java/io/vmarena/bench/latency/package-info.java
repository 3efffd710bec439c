/** Delays and idle costs, which a rate hides. {@code Probe} measures one contender in a JVM of its own. */
@NullMarked
package io.vmarena.bench.latency;

import org.jspecify.annotations.NullMarked;
