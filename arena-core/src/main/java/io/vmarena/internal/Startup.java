package io.vmarena.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import io.vmarena.os.jvm.Headroom;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;

/**
 * Initializes the classes that fast paths need constants from, before the first allocator exists and with room to
 * spare. Left to the first allocation, a full stack or heap could make a class unusable for good.
 */
public final class Startup {
    // Plain: a thread that misses a store repeats the work, and class initialization orders the rest.
    private static boolean done;
    private static boolean doneForOwnMemory;

    private Startup() {}

    /** Needs no native access. */
    public static void ensure() {
        if (!done) {
            Headroom.ensureForLinking();
            initialize(Events.class);
            // Fill and Segments, and the JDK's own classes for each kind of access that the allocators make.
            try (Arena arena = Arena.ofConfined()) {
                MemorySegment words = arena.allocate(JAVA_LONG, 2);
                Fill.zero(words, 0, Long.BYTES);
                Fill.with(Fill.RELEASED, words, 0, Long.BYTES);
                words.set(JAVA_LONG, 0, words.get(JAVA_LONG_UNALIGNED, 1));
                words.set(JAVA_LONG_UNALIGNED, 1, words.get(JAVA_LONG, 0));
            }
            Arena.ofShared().scope(); // never closed, which would involve every thread
            done = true;
        }
    }

    /** For allocators that take memory from the system, and so have native access. */
    static void ensureForOwnMemory() {
        if (!doneForOwnMemory) {
            ensure();
            Headroom.ensureForLinking();
            initialize(UncheckedFill.class);
            doneForOwnMemory = true;
        }
    }

    private static void initialize(Class<?> type) {
        try {
            MethodHandles.lookup().ensureInitialized(type);
        } catch (IllegalAccessException impossible) {
            throw new LinkageError(impossible.getMessage(), impossible);
        }
    }
}
