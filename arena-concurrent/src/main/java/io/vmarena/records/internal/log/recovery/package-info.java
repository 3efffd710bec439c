/**
 * What a log's file holds after a crash, a close or a force, and what is damage. Start at {@code FrameWalk}.
 */
@NullMarked
package io.vmarena.records.internal.log.recovery;

import org.jspecify.annotations.NullMarked;
