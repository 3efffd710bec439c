/**
 * The seam between the library and the system. Not API. Start at {@link io.vmarena.os.VirtualMemory}, which has one class for each system. {@link io.vmarena.os.SystemFile} maps and locks files.
 */
@NullMarked
package io.vmarena.os;

import org.jspecify.annotations.NullMarked;
