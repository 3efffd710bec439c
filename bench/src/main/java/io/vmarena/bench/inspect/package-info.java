/** What a log, a queue or a journal holds, told without changing it. */
@NullMarked
package io.vmarena.bench.inspect;

import org.jspecify.annotations.NullMarked;
