package io.vmarena.stress.steps;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/**
 * What a step is about to do.
 *
 * @param operation such as {@code VarHandle.setRelease}, or {@code volatile.NAME.get} and {@code .set} for a field
 * @param operands the receiver and the arguments, with every integer as a {@code Long}
 */
record Access(String operation, List<Object> operands) {
    private static final Map<VarHandle, String> FIELDS = new ConcurrentHashMap<>();

    /** Native memory that is read or written. */
    record Range(long from, long to, boolean written) {
        boolean conflictsWith(Range other) {
            return (written || other.written) && Math.max(from, other.from) < Math.min(to, other.to);
        }
    }

    /** A synchronization variable: a field, an element, a word of native memory, or a whole atomic or collection. */
    record Variable(Object holder, Object index) {
        @Override
        @SuppressWarnings("ReferenceEquality") // a collection's own equality changes with its contents
        public boolean equals(Object other) {
            return other instanceof Variable that && holder == that.holder && Objects.equals(index, that.index);
        }

        @Override
        public int hashCode() {
            return System.identityHashCode(holder) + Objects.hashCode(index);
        }
    }

    boolean acquires() {
        return isAtomic() && !endsWithAny("Release", "Opaque", ".set", ".setVolatile", ".lazySet");
    }

    /** A CAS that is about to fail counts too, which can hide a race under this schedule but never invents one. */
    boolean releases() {
        return isAtomic() && !endsWithAny("Acquire", "Opaque", ".get", ".getVolatile", ".peek", ".iterator");
    }

    boolean isAtomic() {
        return isOn("VarHandle")
                ? !endsWithAny(".get", ".set", "Plain", "Fence")
                : isOn("volatile") || isOn("Atomic") || isOn("Concurrent");
    }

    Variable variable() {
        if (!isOn("VarHandle")) {
            return new Variable(
                    operands.getFirst(),
                    isOn("volatile")
                            ? operation.substring(operation.indexOf('.') + 1, operation.lastIndexOf('.'))
                            : null);
        }
        Object holder = operands.get(1);
        if (holder instanceof MemorySegment segment) {
            return new Variable(null, segment.address() + number(2));
        }
        return new Variable(
                holder,
                holder.getClass().isArray()
                        ? operands.get(2)
                        : FIELDS.computeIfAbsent((VarHandle) operands.getFirst(), Access::fieldOf));
    }

    private static String fieldOf(VarHandle handle) {
        return handle.describeConstable().orElseThrow().constantName();
    }

    List<Range> ranges() {
        List<Range> ranges = new ArrayList<>();
        if (changesNothing()) {
            return ranges;
        }
        boolean writes = !endsWithAny(".get", ".getVolatile", ".getAcquire", ".getOpaque", ".mismatch");
        if (isOn("VarHandle") && operands.size() > 1 && operands.get(1) instanceof MemorySegment) {
            add(ranges, 1, number(2), Long.BYTES, writes);
        } else if (operation.equals("MemorySegment.copy")) {
            addCopy(ranges);
        } else if (isOn("MemorySegment") && operands.get(1) instanceof ValueLayout layout) {
            add(ranges, 0, number(2), layout.byteSize(), writes);
        } else if (isOn("MemorySegment")) {
            add(ranges, 0, 0, ((MemorySegment) operands.getFirst()).byteSize(), writes);
        }
        return ranges;
    }

    /** A CAS of a value for itself is one indivisible step that leaves the word alone, whatever else writes there. */
    private boolean changesNothing() {
        return operation.equals("VarHandle.compareAndSet")
                && operands.getLast().equals(operands.get(operands.size() - 2));
    }

    /** Every form of copy is: source, its layout if any, offset; the same for the target; count. */
    private void addCopy(List<Range> ranges) {
        int target = operands.get(1) instanceof ValueLayout ? 3 : 2;
        long unit = operands.stream()
                .filter(ValueLayout.class::isInstance)
                .mapToLong(layout -> ((ValueLayout) layout).byteSize())
                .findFirst()
                .orElse(1);
        long size = unit * number(operands.size() - 1);
        add(ranges, 0, number(target - 1), size, false);
        add(ranges, target, number(operands.size() - 2), size, true);
    }

    private void add(List<Range> ranges, int operand, long offset, long size, boolean written) {
        if (operands.get(operand) instanceof MemorySegment segment && segment.isNative()) {
            ranges.add(new Range(segment.address() + offset, segment.address() + offset + size, written));
        }
    }

    /** Tells whether this touches only heap segments, which the library never shares. */
    boolean isPrivate() {
        return isOn("MemorySegment") && ranges().isEmpty();
    }

    private long number(int operand) {
        return (Long) operands.get(operand);
    }

    private boolean isOn(String type) {
        return operation.startsWith(type);
    }

    private boolean endsWithAny(String... endings) {
        for (String ending : endings) {
            if (operation.endsWith(ending)) {
                return true;
            }
        }
        return false;
    }
}
