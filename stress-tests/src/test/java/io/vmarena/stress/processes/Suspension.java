package io.vmarena.stress.processes;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.condition.OS;

/** Stops a process and lets it go on: with signals, or on Windows as a debugger does. */
final class Suspension {
    private static final int PROCESS_SUSPEND_RESUME = 0x800;

    private Suspension() {}

    static void stop(long pid) throws Exception {
        if (OS.WINDOWS.isCurrentOs()) {
            onWindows("NtSuspendProcess", pid);
            return;
        }
        shell("kill -STOP " + pid);
        while (!isStopped(pid)) {
            Thread.onSpinWait();
        }
    }

    static void resume(long pid) throws Exception {
        if (OS.WINDOWS.isCurrentOs()) {
            onWindows("NtResumeProcess", pid);
        } else {
            shell("kill -CONT " + pid);
        }
    }

    private static boolean isStopped(long pid) throws Exception {
        return OS.LINUX.isCurrentOs()
                ? Files.readString(Path.of("/proc/" + pid + "/status")).contains("T (stopped)")
                : shell("ps -o state= -p " + pid).contains("T");
    }

    private static String shell(String command) throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of("sh", "-c", command));
        assertThat(result.exitCode()).as(result.output()).isZero();
        return result.output();
    }

    private static void onWindows(String function, long pid) {
        FunctionDescriptor open = FunctionDescriptor.of(JAVA_LONG, JAVA_INT, JAVA_INT, JAVA_INT);
        FunctionDescriptor onHandle = FunctionDescriptor.of(JAVA_INT, JAVA_LONG);
        Object process = call("kernel32.dll", "OpenProcess", open, PROCESS_SUSPEND_RESUME, 0, (int) pid);
        assertThat(call("ntdll.dll", function, onHandle, process)).as(function).isEqualTo(0);
        call("kernel32.dll", "CloseHandle", onHandle, process);
    }

    private static Object call(String library, String function, FunctionDescriptor signature, Object... arguments) {
        try {
            return Linker.nativeLinker()
                    .downcallHandle(
                            SymbolLookup.libraryLookup(library, Arena.global()).findOrThrow(function), signature)
                    .invokeWithArguments(arguments);
        } catch (Throwable failure) {
            throw new IllegalStateException("Cannot call " + function, failure);
        }
    }
}
