/** From a journal to Kafka, on the public API of both. The build may leave this package out. */
@NullMarked
package io.vmarena.cli.relay;

import org.jspecify.annotations.NullMarked;
