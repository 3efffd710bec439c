/** The shared offset and commit protocol beneath the arena, the log and the queue. Not API. */
@NullMarked
package io.vmarena.concurrent.internal;

import org.jspecify.annotations.NullMarked;
