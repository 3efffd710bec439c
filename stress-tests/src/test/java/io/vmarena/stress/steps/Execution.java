package io.vmarena.stress.steps;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;

/** Runs threads one step at a time, in the order that a schedule chooses. */
public final class Execution {
    /** Far more than any scenario needs, so a run that gets here is in a livelock. */
    static final int MOST_STEPS = 200_000;

    private final Schedule schedule;
    private final List<Actor> unfinished = new ArrayList<>();
    private final List<String> switches = new ArrayList<>();
    private final CompletableFuture<Void> end = new CompletableFuture<>();

    // Only the thread whose turn it is touches the state here, and the semaphores pass it on.
    private int steps;
    private int writes;
    private HappensBefore order;
    private boolean allowsDataRaces;
    private boolean buffersStores;
    private boolean keepsMonitorsWhole;

    Execution(Schedule schedule) {
        this.schedule = schedule;
    }

    /** For code that reads racily on purpose, and checks afterwards whether it may trust what it saw. */
    public void allowDataRaces() {
        allowsDataRaces = true;
    }

    /** Lets each thread's loads pass its last unfenced store, instead of looking for data races. */
    public void bufferStores() {
        buffersStores = true;
        allowsDataRaces = true;
    }

    /** Preempts no thread inside a monitor, for code where another would then block at a place that is no step. */
    public void keepMonitorsWhole() {
        keepsMonitorsWhole = true;
    }

    /** Runs each piece of work on a thread of its own, and fails on a data race between them. Called once. */
    public void run(Runnable... work) {
        order = new HappensBefore(work.length);
        for (Runnable piece : work) {
            Actor actor = new Actor(unfinished.size());
            unfinished.add(actor);
            Thread.startVirtualThread(() -> actor.run(piece));
        }
        choose(null).turn.release();
        try {
            end.get();
        } catch (ExecutionException failure) {
            throw new AssertionError(failure.getCause());
        } catch (InterruptedException timeout) {
            throw new AssertionError("A thread is stuck between two steps", timeout);
        }
    }

    /** Returns a clock that no two calls read the same, for asking whether one operation ended before another began. */
    public int now() {
        if (buffersStores) {
            reachReturn();
        }
        return ++steps;
    }

    /** A store is visible by the time that anyone learns that its operation has returned. */
    private static void reachReturn() {
        Step.reach(Step.Kind.WRITE, "a return", "return", new Object[0]);
    }

    String describe() {
        return String.join("\n", switches);
    }

    private Actor choose(Actor running) {
        boolean canGoOn = running != null && running.canRun();
        List<Actor> choices = new ArrayList<>(canGoOn ? List.of(running) : List.of());
        for (Actor actor : unfinished) {
            if (!actor.equals(running) && actor.canRun()) {
                choices.add(actor);
            }
        }
        if (choices.isEmpty() || ++steps > MOST_STEPS) {
            throw new AssertionError(choices.isEmpty() ? "Every thread waits for another" : "The threads never finish");
        }
        return choices.get(schedule.choose(choices.size(), canGoOn));
    }

    private final class Actor {
        private final Semaphore turn = new Semaphore(0);
        private final StoreBuffer buffer = new StoreBuffer();
        private final int number;
        private Thread thread;
        private boolean waiting;
        private boolean parked;
        private boolean unparked;
        private long sleepsOn = -1;

        /** The writes so far, but for those of other threads since this one's last wait. */
        private int writesKnown;

        Actor(int number) {
            this.number = number;
        }

        /** Another round of a wait is pointless until another thread has written something. */
        boolean canRun() {
            return parked ? unparked : !waiting || writesKnown != writes;
        }

        void run(Runnable work) {
            try {
                thread = Thread.currentThread();
                turn.acquireUninterruptibly();
                Step.intercept(this::before, () -> {
                    work.run();
                    if (!buffer.isEmpty()) {
                        reachReturn();
                    }
                });
                unfinished.remove(this);
                switches.add("thread " + number + " finishes");
                if (unfinished.isEmpty()) {
                    end.complete(null);
                } else {
                    choose(null).turn.release();
                }
            } catch (RuntimeException | Error failure) {
                end.completeExceptionally(failure);
            }
        }

        private void flush() {
            if (!buffer.isEmpty()) {
                buffer.flush();
                writes++;
                writesKnown++;
            }
        }

        /** As the kernel does: it sleeps only if the word still has the value, and then needs a wake-up. */
        @SuppressWarnings("restricted")
        private void sleepOn(List<Object> operands) {
            MemorySegment word = MemorySegment.ofAddress((long) operands.get(1)).reinterpret(Integer.BYTES);
            sleepsOn = placeInPage(operands);
            parked = true;
            unparked = word.get(JAVA_INT, 0) != (long) operands.get(2);
        }

        /** A word of a file has another address in each mapping. */
        private static long placeInPage(List<Object> operands) {
            return (long) operands.get(1) % 4096;
        }

        private boolean before(Step step) {
            String operation = step.access().operation();
            waiting = step.kind() == Step.Kind.WAIT;
            parked = operation.equals("LockSupport.parkNanos");
            if (waiting) {
                flush();
            }
            if (operation.equals("ProcessSignals.sleep")) {
                sleepOn(step.access().operands());
            }
            Actor next = keepsMonitorsWhole && !waiting && Monitors.isAnyHeld() ? this : choose(this);
            if (!next.equals(this)) {
                switches.add("thread " + number + " stops in " + step.where());
                next.turn.release();
                turn.acquireUninterruptibly();
            }
            if (!allowsDataRaces) {
                order.record(number, step);
            }
            if (waiting) {
                waiting = false;
                unparked &= !parked;
                parked = false;
                writesKnown = writes;
            } else if (step.kind() == Step.Kind.WRITE) {
                writes++;
                writesKnown++;
            }
            if (step.kind() == Step.Kind.READ && operation.startsWith("volatile") && buffer.isReadBy(step.access())) {
                Step.FORWARDED.set(buffer.value());
            } else if (step.kind() == Step.Kind.WRITE || buffer.isReadBy(step.access())) {
                flush();
            }
            if (operation.equals("ProcessBarrier.run")) {
                unfinished.forEach(Actor::flush);
                return true;
            }
            if (operation.equals("ProcessSignals.barrier") || operation.equals("ProcessSignals.likelyBarrier")) {
                unfinished.forEach(Actor::flush);
            }
            if (operation.equals("ProcessSignals.wakeAll")) {
                long word = placeInPage(step.access().operands());
                unfinished.forEach(actor -> actor.unparked |= actor.parked && actor.sleepsOn == word);
                return true;
            }
            if (operation.equals("LockSupport.unpark")) {
                Object woken = step.access().operands().getFirst();
                unfinished.forEach(actor -> actor.unparked |= woken != null && woken.equals(actor.thread));
                return true;
            }
            return step.kind() == Step.Kind.WAIT || (buffersStores && buffer.hold(step.access()));
        }
    }
}
