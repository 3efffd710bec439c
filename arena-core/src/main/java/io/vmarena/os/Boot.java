package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import io.vmarena.os.jvm.Downcall;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.os.posix.LibcFunction;
import io.vmarena.os.windows.Win32Function;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.Path;

/** Tells one run of the operating system from the next. */
public final class Boot {
    /** What {@link #id} gives where a sandbox hides the answer. It proves nothing. */
    public static final String UNKNOWN = "unknown";

    private static final String ON_LINUX = "/proc/sys/kernel/random/boot_id";
    private static final long UUID_ROOM = 64;

    // SYSTEM_TIMEOFDAY_INFORMATION
    private static final int SYSTEM_TIME_OF_DAY = 3;
    private static final long TIME_OF_DAY_SIZE = 48;
    private static final long BOOT_TIME = 0;
    private static final long BOOT_TIME_BIAS = 32;

    private Boot() {}

    /** Returns a text that changes when the machine starts, and at no other time, or {@link #UNKNOWN}. */
    public static String id() {
        VirtualMemory.system(); // fails clearly if native access is denied
        try {
            return switch (Platform.running()) {
                case LINUX -> Files.readString(Path.of(ON_LINUX)).strip();
                case MACOS -> onMacOs(LibcFunction.systemLibc());
                case WINDOWS -> onWindows();
            };
        } catch (IOException | OsException hidden) {
            return UNKNOWN;
        }
    }

    /** Not kern.boottime, which moves with the clock. */
    public static String onMacOs(SymbolLookup libc) {
        Headroom.ensureForLinking();
        FunctionDescriptor signature =
                FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG);
        try (Arena temporary = Arena.ofConfined()) {
            long name = temporary.allocateFrom("kern.bootsessionuuid").address();
            MemorySegment uuid = temporary.allocate(UUID_ROOM);
            long room = temporary.allocateFrom(JAVA_LONG, UUID_ROOM).address();
            LibcFunction.bind(libc, "sysctlbyname", signature).call(name, uuid.address(), room, 0, 0);
            return uuid.getString(0);
        }
    }

    private static String onWindows() throws IOException {
        Headroom.ensureForLinking();
        Win32Function.Library ntdll = Win32Function.Library.named("ntdll.dll");
        // Wine counts a boot whenever its last program has ended, although the files are as they were.
        Path beneathWine = Path.of("Z:" + ON_LINUX);
        if (ntdll.symbols().find("wine_get_version").isPresent() && Files.exists(beneathWine)) {
            return Files.readString(beneathWine).strip();
        }
        return fromTimeOfBoot(ntdll);
    }

    /** Setting the clock moves the time of the boot and its bias alike, so their difference stays. */
    static String fromTimeOfBoot(Win32Function.Library ntdll) {
        Downcall query = ntdll.bind("NtQuerySystemInformation", JAVA_INT, JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_LONG)
                .downcall();
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment time = temporary.allocate(TIME_OF_DAY_SIZE, Long.BYTES);
            int status = (int) query.invoke(SYSTEM_TIME_OF_DAY, time.address(), TIME_OF_DAY_SIZE, 0)
                    .value();
            if (status != 0) {
                throw new OsException("NtQuerySystemInformation", status, "status " + Integer.toHexString(status));
            }
            return Long.toString(time.get(JAVA_LONG, BOOT_TIME) - time.get(JAVA_LONG, BOOT_TIME_BIAS));
        }
    }
}
