package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.posix.LibcFunction;
import io.vmarena.os.posix.LinuxSyscall;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * What the kernel offers processes that map one file: sleeping on a word of it, and a memory barrier that one of them
 * makes on behalf of all. Only Linux has either, and a sandbox may refuse them.
 */
@SuppressWarnings("restricted")
public final class ProcessSignals {
    private static final long FUTEX_WAIT = 0;
    private static final long FUTEX_WAKE = 1;
    private static final long MEMBARRIER_QUERY = 0;
    private static final long MEMBARRIER_GLOBAL = 1;
    private static final long MEMBARRIER_GLOBAL_EXPEDITED = 2;
    private static final long MEMBARRIER_REGISTER_GLOBAL_EXPEDITED = 4;
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    /** Enough calls that the JDK has given the handle code of its own, which it allocates memory for. */
    private static final int WARM_UP_CALLS = 130;

    /** Guarded by the class. */
    private static @Nullable ProcessSignals system;

    private final long futex = LinuxSyscall.FUTEX.number();
    private final long membarrier = LinuxSyscall.MEMBARRIER.number();
    private final @Nullable MethodHandle syscall;
    private final boolean canSleep;
    private final boolean hasBarrier;

    ProcessSignals(@Nullable MethodHandle syscall) {
        this.syscall = syscall;
        boolean wakes = true;
        try (Arena temporary = Arena.ofConfined()) {
            long unwatched = temporary.allocate(JAVA_LONG).address();
            for (int i = 0; wakes && i < WARM_UP_CALLS; i++) {
                wakes = call(futex, unwatched, FUTEX_WAKE, 1, 0) == 0;
            }
        }
        canSleep = wakes;
        // A kernel with nohz_full has only the quick one.
        hasBarrier = call(membarrier, MEMBARRIER_REGISTER_GLOBAL_EXPEDITED, 0, 0, 0) == 0
                && (Math.max(0, call(membarrier, MEMBARRIER_QUERY, 0, 0, 0)) & MEMBARRIER_GLOBAL) != 0;
    }

    /** Returns what this system offers. The first call links and registers, which takes milliseconds. */
    public static synchronized ProcessSignals system() {
        if (system == null) {
            Headroom.ensureForLinking();
            VirtualMemory.system(); // fails clearly if native access is denied
            system = new ProcessSignals(Platform.isLinux() ? linkSyscall() : null);
        }
        return system;
    }

    /** Returns what a system with neither offers. */
    public static ProcessSignals none() {
        return new ProcessSignals(null);
    }

    static @Nullable MethodHandle linkSyscall() {
        FunctionDescriptor signature =
                FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG);
        return LibcFunction.systemLibc()
                .find("syscall")
                .map(found -> Linker.nativeLinker().downcallHandle(found, signature, Linker.Option.firstVariadicArg(1)))
                .orElse(null);
    }

    public boolean canSleep() {
        return canSleep;
    }

    /** Blocks the calling thread, and its carrier, while the 32 bits at an address hold a value. It may end early. */
    public void sleep(long address, int value, long nanos) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment timespec = temporary.allocate(JAVA_LONG, 2);
            timespec.setAtIndex(JAVA_LONG, 0, nanos / NANOS_PER_SECOND);
            timespec.setAtIndex(JAVA_LONG, 1, nanos % NANOS_PER_SECOND);
            call(futex, address, FUTEX_WAIT, Integer.toUnsignedLong(value), timespec.address());
        }
    }

    /** Wakes the threads of every process that sleep on this place in the file. */
    public void wakeAll(long address) {
        call(futex, address, FUTEX_WAKE, Integer.MAX_VALUE, 0);
    }

    /** Tells whether this process can make both barriers, and is reached by those of others. If not, it must fence. */
    public boolean hasBarrier() {
        return hasBarrier;
    }

    /**
     * Like {@link ProcessBarrier#run}, for every process of the machine. It takes some milliseconds.
     *
     * @return false if the system refused, so that only the calling thread has passed one
     */
    public boolean barrier() {
        return pass(MEMBARRIER_GLOBAL);
    }

    /**
     * Like {@link #barrier} in microseconds, for where a miss only delays. Linux picks the cores by a copy of the
     * registration that goes stale on one that was idle when the process registered, or where one of its threads ended.
     */
    public boolean likelyBarrier() {
        return pass(MEMBARRIER_GLOBAL_EXPEDITED);
    }

    private boolean pass(long command) {
        VarHandle.fullFence();
        boolean passed = hasBarrier && call(membarrier, command, 0, 0, 0) == 0;
        VarHandle.fullFence();
        return passed;
    }

    private long call(long number, long first, long second, long third, long fourth) {
        try {
            return syscall == null ? -1 : (long) syscall.invokeExact(number, first, second, third, fourth);
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
