/** Calls into the operating system. Not API: it may change in any release. */
@NullMarked
package io.vmarena.os;

import org.jspecify.annotations.NullMarked;
