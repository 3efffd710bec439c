/** A log and a queue of records from many producers, read in place. */
@NullMarked
package io.vmarena.records;

import org.jspecify.annotations.NullMarked;
