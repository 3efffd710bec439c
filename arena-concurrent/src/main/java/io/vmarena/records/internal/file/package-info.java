/**
 * A file that several processes map: growing it, forcing it, and the locks that prove a writer dead. It knows nothing
 * of what the file holds, and reaches the system through {@code io.vmarena.os}. Start at {@code MappedFile}.
 */
@NullMarked
package io.vmarena.records.internal.file;

import org.jspecify.annotations.NullMarked;
