/** The sweep: each way to write records or to allocate, at seeded sizes, in turns with its peers. */
@NullMarked
package io.vmarena.bench.sweep;

import org.jspecify.annotations.NullMarked;
