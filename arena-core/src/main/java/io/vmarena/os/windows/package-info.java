/**
 * The calls of Windows. Start at {@code WindowsMemory} and {@code WindowsFile}.
 */
@NullMarked
package io.vmarena.os.windows;

import org.jspecify.annotations.NullMarked;
