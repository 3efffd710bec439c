package io.vmarena.os;

import io.vmarena.os.posix.LinuxSyscall;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;

/** Linux's real calls, with a count of the barriers that are sure to reach every core. */
public final class WatchedBarriers {
    private static final long QUERY = 0;
    private static final long GLOBAL = 1;

    public final ProcessSignals os;
    private final MethodHandle real = Objects.requireNonNull(ProcessSignals.linkSyscall());
    private final AtomicInteger sure = new AtomicInteger();
    private final boolean hasSure;

    /** Without the sure barrier it is a kernel that was started with {@code nohz_full}. */
    public WatchedBarriers(boolean hasSure) throws ReflectiveOperationException {
        this.hasSure = hasSure;
        os = new ProcessSignals(MethodHandles.lookup().bind(this, "syscall", real.type()));
    }

    public int sureOnes() {
        return sure.get();
    }

    long syscall(long number, long first, long second, long third, long fourth) throws Throwable {
        boolean isBarrier = number == LinuxSyscall.MEMBARRIER.number();
        if (isBarrier && first == GLOBAL) {
            sure.incrementAndGet();
            if (!hasSure) {
                return -1;
            }
        }
        long result = (long) real.invokeExact(number, first, second, third, fourth);
        return isBarrier && first == QUERY && !hasSure ? result & ~GLOBAL : result;
    }
}
