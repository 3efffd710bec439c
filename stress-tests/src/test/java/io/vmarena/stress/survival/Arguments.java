package io.vmarena.stress.survival;

import static io.vmarena.stress.Pages.PAGE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.Mark;
import io.vmarena.NullArena;
import io.vmarena.records.RecordHandler;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.SplittableRandom;

/** Makes arguments for any public method, mostly valid ones, out of what earlier calls returned. */
final class Arguments {
    private static final List<Object> CONSTANTS = List.of(
            "text",
            UTF_8,
            Duration.ofNanos(1000),
            ValueLayout.JAVA_BYTE,
            ValueLayout.JAVA_CHAR,
            ValueLayout.JAVA_SHORT,
            ValueLayout.JAVA_INT,
            ValueLayout.JAVA_FLOAT,
            ValueLayout.JAVA_LONG,
            ValueLayout.JAVA_DOUBLE,
            ValueLayout.ADDRESS);
    private static final VarHandle BYTE = ValueLayout.JAVA_BYTE.varHandle();
    private static final long[] SIZE_BOUNDS = {40, 40, 300, 300, 300, 5000, 70_000, 600_000};

    /** Positions serve as sizes too, and scratch memory has no capacity that would refuse a huge one. */
    private static final long LARGEST_POSITION = 2 << 20;

    private final Kept<MemorySegment> segments = new Kept<>(MemorySegment.ofArray(new byte[24]));
    private final Kept<Mark> marks = new Kept<>(NullArena.instance().mark());
    private final Kept<Long> positions = new Kept<>(0L);
    private final Kept<byte[]> cursors = new Kept<>(new byte[0]);
    private final boolean writesToSegments;

    Arguments(boolean writesToSegments) {
        this.writesToSegments = writesToSegments;
    }

    Object[] of(Method method, SplittableRandom random) {
        Class<?>[] types = method.getParameterTypes();
        Object[] arguments = new Object[types.length];
        for (int i = 0; i < types.length; i++) {
            boolean isAlignment = i > 0 && types[i - 1] == long.class;
            arguments[i] = types[i] == long.class ? number(isAlignment, random) : value(types[i], random);
        }
        return arguments;
    }

    private long number(boolean isAlignment, SplittableRandom random) {
        if (isAlignment) {
            return 1L << random.nextInt(14);
        }
        return random.nextInt(8) == 0
                ? positions.pick(random)
                : random.nextLong(SIZE_BOUNDS[random.nextInt(SIZE_BOUNDS.length)]);
    }

    private Object value(Class<?> type, SplittableRandom random) {
        if (type == int.class) {
            return random.nextInt(50);
        } else if (type.isPrimitive()) {
            return Array.get(Array.newInstance(type, 1), 0);
        } else if (type == MemorySegment.class) {
            return random.nextInt(4) == 0 ? Contents.payload(1, random.nextInt(300)) : segments.pick(random);
        } else if (type == Instant.class) {
            return Instant.now().plusMillis(random.nextInt(-50, 50));
        } else if (type == Mark.class) {
            return marks.pick(random);
        } else if (type == byte[].class) {
            return cursors.pick(random);
        } else if (type == RecordHandler.class) {
            return (RecordHandler) (id, payload) -> keep(payload, random);
        }
        return CONSTANTS.stream()
                .filter(type::isInstance)
                .findFirst()
                .orElseThrow(() -> new AssertionError("Teach this class to make a " + type));
    }

    void keep(Object result, SplittableRandom random) {
        if (result instanceof MemorySegment segment) {
            segments.add(segment, random);
            touch(segment);
        } else if (result instanceof Mark mark) {
            marks.add(mark, random);
        } else if (result instanceof Long position && position < LARGEST_POSITION) {
            positions.add(position, random);
        } else if (result instanceof byte[] cursor) {
            cursors.add(cursor, random);
        }
    }

    void touchAStaleSegment(SplittableRandom random) {
        touch(segments.pick(random));
    }

    /** Touches every page. The accesses are volatile so that the JIT cannot drop them. */
    private void touch(MemorySegment segment) {
        long last = segment.byteSize() - 1;
        try {
            for (long offset = 0; last >= 0 && offset < last + PAGE; offset += PAGE) {
                byte seen = (byte) BYTE.getVolatile(segment, Math.min(offset, last));
                if (writesToSegments && !segment.isReadOnly()) {
                    BYTE.setVolatile(segment, Math.min(offset, last), (byte) (seen + 1));
                }
            }
        } catch (IllegalStateException | WrongThreadException dead) {
            // The only two ways in which touching a segment may fail.
        }
    }
}
