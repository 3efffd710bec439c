/**
 * Every system call, and the workarounds for what the JVM does around them. Not API.
 *
 * <p>It uses the JDK alone. Start at {@link io.vmarena.os.VirtualMemory}, which has one class for each system.
 * {@link io.vmarena.os.SharedFile} maps and locks files, and {@link io.vmarena.os.Quarantine} says why closed memory is not
 * unmapped at once.
 */
@NullMarked
package io.vmarena.os;

import org.jspecify.annotations.NullMarked;
