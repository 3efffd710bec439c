package io.vmarena.records.internal.read;

import io.vmarena.records.RecordHandler;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;

/**
 * Hands one chunk's records to a handler. Each class of handler gets its own copy of the loop: the JIT keeps one type
 * profile per call site, so in a shared loop a program's third handler would stop all from being inlined, and each
 * payload segment would become garbage.
 */
public abstract class DeliveryLoop {
    /** Enough for the stores to overlap, and little enough that the lines are still in the first cache. */
    static final long REWRITE_STEP = 2 << 10;

    private static final ClassValue<DeliveryLoop> COPIES = new ClassValue<>() {
        @Override
        protected DeliveryLoop computeValue(Class<?> handlerClass) {
            return copyOfTemplate();
        }
    };

    /**
     * Delivers from the stream's position until the limit, the end of the chunk, or a frame that is not an intact
     * record. The last header that it saw is left in the stream. After the last record allowed it makes no call.
     */
    abstract int run(StreamReader reader, StreamPosition stream, RecordHandler handler, int limit);

    /** Like {@link #run}, where all up to the stream's end is known to be published and has no checksum. */
    abstract int runOverPublished(
            MemorySegment all, MemorySegment memory, StreamPosition stream, RecordHandler handler, int limit);

    /**
     * Like {@link #run}, from a record whose header is in the stream, where a successor must know how far this reader
     * got. Each next header is loaded before the position is noted, as a chunk that is all read may be taken back.
     */
    abstract int runNoting(
            MemorySegment all,
            MemorySegment memory,
            StreamPosition stream,
            long note,
            RecordHandler handler,
            int limit);

    static DeliveryLoop of(Class<?> handlerClass) {
        return COPIES.get(handlerClass);
    }

    private static DeliveryLoop copyOfTemplate() {
        try (InputStream template = DeliveryLoop.class.getResourceAsStream("DeliveryLoopTemplate.class")) {
            if (template != null) {
                Class<?> copy = MethodHandles.lookup()
                        .defineHiddenClass(template.readAllBytes(), true)
                        .lookupClass();
                return (DeliveryLoop) copy.getDeclaredConstructor().newInstance();
            }
        } catch (IOException | ReflectiveOperationException | LinkageError | UnsupportedOperationException noCopy) {
            // Where classes cannot be read or defined, the shared loop is slower but as correct.
        }
        return new DeliveryLoopTemplate();
    }
}
