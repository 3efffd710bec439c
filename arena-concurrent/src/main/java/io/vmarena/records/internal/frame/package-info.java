/**
 * The bytes of records: frames, chunks, checked words and checksums. It holds no policy, and imports no other package
 * of the records. Start at {@code Frame}, then {@code Chunk}.
 */
@NullMarked
package io.vmarena.records.internal.frame;

import org.jspecify.annotations.NullMarked;
