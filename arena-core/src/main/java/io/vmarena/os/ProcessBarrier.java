package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.posix.LibcFunction;
import io.vmarena.os.posix.LinuxSyscall;
import io.vmarena.os.windows.WindowsMemory;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A memory barrier that one thread makes on behalf of all. A rare party that stores, calls {@link #run} and loads can
 * pair with a busy one that makes an opaque store and an opaque load with no fence: at least one sees the other's store.
 */
@SuppressWarnings("restricted")
public final class ProcessBarrier {
    private static final long MEMBARRIER_PRIVATE_EXPEDITED = 8;
    private static final long MEMBARRIER_REGISTER_PRIVATE_EXPEDITED = 16;

    /** Enough calls that the JDK has given the handle code of its own, which it allocates memory for. */
    private static final int WARM_UP_CALLS = 130;

    /** Stored under the class's monitor, and only once complete; the store pairs with the load in {@link #system}. */
    private static volatile @Nullable ProcessBarrier system;

    /** Takes a command, and returns 0 if it worked. Null if the system has no such call. */
    private final @Nullable MethodHandle call;

    private ProcessBarrier(@Nullable MethodHandle call) {
        this.call = call;
    }

    /** Links and registers now, which takes milliseconds, rather than in the first {@link #run}. */
    public static void prepare() {
        system();
    }

    /**
     * Returns once every thread of this process has passed a full memory barrier since the call began. Allocates
     * nothing after {@link #prepare}, unless the system lacks or refuses its own call for this.
     */
    public static void run() {
        system().pass();
    }

    private static ProcessBarrier system() {
        ProcessBarrier barrier = system;
        return barrier != null ? barrier : linkSystem();
    }

    private static synchronized ProcessBarrier linkSystem() {
        ProcessBarrier barrier = system;
        if (barrier == null) {
            Headroom.ensureForLinking();
            VirtualMemory.system(); // fails clearly if native access is denied
            barrier = switch (Platform.running()) {
                case LINUX -> onLinux(LibcFunction.systemLibc());
                case WINDOWS -> onWindows(WindowsMemory.kernel32());
                case MACOS -> new ProcessBarrier(null);
            };
            barrier.pass();
            system = barrier;
        }
        return barrier;
    }

    static ProcessBarrier onLinux(SymbolLookup libc) {
        MemorySegment syscall = libc.find("syscall").orElse(null);
        if (syscall == null) {
            return new ProcessBarrier(null);
        }
        MethodHandle any = Linker.nativeLinker()
                .downcallHandle(
                        syscall,
                        FunctionDescriptor.of(JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG),
                        Linker.Option.firstVariadicArg(1));
        MethodHandle withoutFlags = MethodHandles.insertArguments(any, 2, 0L, 0L);
        MethodHandle membarrier = MethodHandles.insertArguments(withoutFlags, 0, LinuxSyscall.MEMBARRIER.number());
        return warmedUp(membarrier, MEMBARRIER_REGISTER_PRIVATE_EXPEDITED);
    }

    static ProcessBarrier onWindows(SymbolLookup kernel32) {
        MemorySegment function = kernel32.find("FlushProcessWriteBuffers").orElse(null);
        if (function == null) {
            return new ProcessBarrier(null);
        }
        MethodHandle flush = Linker.nativeLinker().downcallHandle(function, FunctionDescriptor.ofVoid());
        MethodHandle succeeding = MethodHandles.filterReturnValue(flush, MethodHandles.zero(long.class));
        return warmedUp(MethodHandles.dropArguments(succeeding, 0, long.class), 0);
    }

    private static ProcessBarrier warmedUp(MethodHandle call, long repeatableCommand) {
        for (int i = 0; i < WARM_UP_CALLS; i++) {
            if (!succeeds(call, repeatableCommand)) {
                return new ProcessBarrier(null);
            }
        }
        return new ProcessBarrier(call);
    }

    void pass() {
        VarHandle.fullFence();
        // A seccomp filter can start to refuse at any time.
        if (call == null || !succeeds(call, MEMBARRIER_PRIVATE_EXPEDITED)) {
            // The JVM makes a handshake with every thread, and each side of one fences.
            Arena.ofShared().close();
        }
        VarHandle.fullFence();
    }

    private static boolean succeeds(MethodHandle call, long command) {
        try {
            return (long) call.invokeExact(command) == 0;
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
