/**
 * What all readers share: turns among the streams, and the loops that call a handler. Start at {@code StreamReader}.
 */
@NullMarked
package io.vmarena.records.internal.read;

import org.jspecify.annotations.NullMarked;
