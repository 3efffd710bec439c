/** What a log, a queue or a journal holds, told without changing it. */
@NullMarked
package io.vmarena.cli.inspect;

import org.jspecify.annotations.NullMarked;
