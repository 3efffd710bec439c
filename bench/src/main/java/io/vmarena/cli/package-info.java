/** The command line, which is all of vmarena.jar but its libraries. It knows nothing of the benchmarks. */
@NullMarked
package io.vmarena.cli;

import org.jspecify.annotations.NullMarked;
