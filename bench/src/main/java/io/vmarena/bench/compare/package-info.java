/** Runs the benchmarks and reports their ratios. */
@NullMarked
package io.vmarena.bench.compare;

import org.jspecify.annotations.NullMarked;
