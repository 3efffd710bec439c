/**
 * The files in a journal's folder, and which of them are kept. Start at {@code Folder}, then read {@code Index}.
 */
@NullMarked
package io.vmarena.records.internal.journal.folder;

import org.jspecify.annotations.NullMarked;
