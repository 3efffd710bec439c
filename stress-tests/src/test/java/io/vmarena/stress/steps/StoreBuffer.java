package io.vmarena.stress.steps;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.VarHandle;
import java.util.List;

/**
 * Holds back one thread's last release or opaque store while the loads after it go ahead, as every processor may. That
 * is the reordering that a fence, an atomic update or a process-wide barrier has to rule out.
 */
final class StoreBuffer {
    private Access held;

    /** Takes over a store that needs no fence, or returns false. */
    boolean hold(Access access) {
        List<Object> operands = access.operands();
        boolean unfenced = access.operation().equals("VarHandle.setRelease")
                || access.operation().equals("VarHandle.setOpaque");
        if (unfenced
                && ((VarHandle) operands.getFirst()).varType() == long.class
                && !operands.get(1).getClass().isArray()) {
            held = access;
            return true;
        }
        return false;
    }

    boolean isEmpty() {
        return held == null;
    }

    /** Tells whether a load is of the word that is held, as a thread always sees its own stores. */
    boolean isReadBy(Access load) {
        return held != null && load.isAtomic() && held.variable().equals(load.variable());
    }

    long value() {
        return (long) held.operands().getLast();
    }

    void flush() {
        if (held != null) {
            List<Object> operands = held.operands();
            VarHandle word = (VarHandle) operands.getFirst();
            if (operands.get(1) instanceof MemorySegment memory) {
                word.setVolatile(memory, (long) operands.get(2), (long) operands.get(3));
            } else {
                word.setVolatile(operands.get(1), (long) operands.get(2));
            }
            held = null;
        }
    }
}
