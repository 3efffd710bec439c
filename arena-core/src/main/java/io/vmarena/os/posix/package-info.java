/**
 * The calls of Linux and macOS. Start at {@code PosixMemory} and {@code PosixFile}.
 */
@NullMarked
package io.vmarena.os.posix;

import org.jspecify.annotations.NullMarked;
