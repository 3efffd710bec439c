/** The JMH benchmarks. Each class is one table, in which every contender does the same work. */
@NullMarked
package io.vmarena.bench.jmh;

import org.jspecify.annotations.NullMarked;
