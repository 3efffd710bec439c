/** The main job on real input: lines into a log or queue, and out of a file again. */
@NullMarked
package io.vmarena.cli.ingest;

import org.jspecify.annotations.NullMarked;
