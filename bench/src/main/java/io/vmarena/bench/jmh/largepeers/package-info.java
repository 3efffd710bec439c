/** Aeron, Chronicle Queue and Kafka's broker. The build may leave this package out, so its classes are only loaded by name. */
@NullMarked
package io.vmarena.bench.jmh.largepeers;

import org.jspecify.annotations.NullMarked;
