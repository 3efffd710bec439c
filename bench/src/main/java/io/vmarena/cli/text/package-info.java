/** Shows users' text and bytes on one line. It uses only the JDK. */
@NullMarked
package io.vmarena.cli.text;

import org.jspecify.annotations.NullMarked;
