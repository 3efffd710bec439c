package io.vmarena.errors;

/** Makes a call fail with an {@link Error}, at a point that moves on with the attempt's number. */
public interface Fault {
    /** Returns false if the call ended with the error. */
    boolean completes(int attempt, Runnable call);

    /** Runs the call with one more frame's worth of stack in each attempt. */
    final class FullStack implements Fault {
        private int deepest;

        @Override
        public boolean completes(int attempt, Runnable call) {
            if (deepest == 0) {
                descend(0, Integer.MAX_VALUE, call);
            }
            return descend(0, Math.max(0, deepest - attempt), call);
        }

        private boolean descend(int depth, int target, Runnable call) {
            try {
                if (depth < target) {
                    return descend(depth + 1, target, call);
                }
                call.run();
                return true;
            } catch (StackOverflowError expected) {
                if (deepest == 0) {
                    deepest = depth;
                }
                return false;
            }
        }
    }

    /** Fails each call and each allocation inside the library in turn, as loaded by a {@link FailingLoader}. */
    final class EachStep implements Fault {
        private static Thread victim;
        private static int stepsLeft;

        public static void step() {
            if (Thread.currentThread().equals(victim) && stepsLeft-- == 0) {
                throw new OutOfMemoryError("injected");
            }
        }

        /** What follows a successful probe for stack and heap cannot run out of them. */
        public static void hasHeadroom() {
            if (Thread.currentThread().equals(victim)) {
                stepsLeft = -1;
            }
        }

        @Override
        public boolean completes(int attempt, Runnable call) {
            stepsLeft = attempt;
            victim = Thread.currentThread();
            try {
                call.run();
                return true;
            } catch (OutOfMemoryError expected) {
                return false;
            } finally {
                victim = null;
            }
        }
    }
}
