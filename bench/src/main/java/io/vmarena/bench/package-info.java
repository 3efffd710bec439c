/** The bench/run command. */
@NullMarked
package io.vmarena.bench;

import org.jspecify.annotations.NullMarked;
