/**
 * What is owed to HotSpot. {@code Quarantine} says why closed memory is not unmapped at once, and {@code Headroom} why the stack is tested before a call.
 */
@NullMarked
package io.vmarena.os.jvm;

import org.jspecify.annotations.NullMarked;
