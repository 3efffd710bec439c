package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.vmarena.os.OsException;
import io.vmarena.os.jvm.Detached;
import java.io.BufferedReader;
import java.io.FileReader;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;

/** Virtual memory on 64-bit Linux. The constants are those of x86-64 and AArch64. */
public final class LinuxMemory extends PosixMemory {
    private static final int MAP_ANONYMOUS = 0x20;
    private static final int MAP_NORESERVE = 0x4000;
    private static final int MADV_DONTNEED = 4;
    private static final int MADV_HUGEPAGE = 14;
    private static final int MADV_DONTNEED_LOCKED = 24;
    private static final int MADV_REMOVE = 9;
    private static final int MADV_DONTDUMP = 16;
    private static final int MADV_DODUMP = 17;
    private static final int RLIMIT_AS = 9;
    private static final int EINVAL = 22;

    /** Smaller reservations are kept whole: the kernel packs them side by side, and so they merge by themselves. */
    private static final long LARGE = 16 << 20;

    /** Left free behind a large reservation, with a sixteenth of its size, for thousands of successors to move up into. */
    private static final long LEAST_SLACK = 1 << 30;

    private static final long ALL_ADDRESSES = 1L << 57;

    final LibcFunction madvise;
    private final LibcFunction getrlimit;
    private final LibcFunction munlock;
    private final Vacancies vacancies = new Vacancies();

    // An address doubles as the offset in these, so that the kernel merges neighbours into one mapping.
    private final MemoryFile guards;
    private final MemoryFile zeros;

    public LinuxMemory(SymbolLookup libc) {
        super(libc, MAP_ANONYMOUS);
        madvise = LibcFunction.bind(libc, "madvise", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_INT));
        getrlimit = LibcFunction.bind(libc, "getrlimit", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_LONG));
        munlock = LibcFunction.bind(libc, "munlock", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG));
        guards = new MemoryFile(libc, "vmarena-guard", 0);
        zeros = new MemoryFile(libc, "vmarena-closed", ALL_ADDRESSES);
    }

    @Override
    public long reserve(long size) {
        long address = size < LARGE ? super.reserve(size) : reserveLarge(size);
        leaveOutOfCoreDumps(address, size);
        return address;
    }

    private long reserveLarge(long size) {
        for (long place = vacancies.take(size); place != Vacancies.NONE; place = vacancies.take(size)) {
            long address = reserveNear(place, size);
            if (address == place) {
                return address;
            }
            super.unmap(address, size);
        }
        // Under a limit, even an instant of slack could fail the program's own requests.
        return addressLimit() == NO_LIMIT ? reserveWithSlack(size) : super.reserve(size);
    }

    private long reserveWithSlack(long size) {
        long slack = LEAST_SLACK + (size / 16 & -pageSize());
        long address;
        try {
            address = super.reserve(size + slack);
        } catch (OsException noRoomToSpare) {
            return super.reserve(size);
        }
        super.unmap(address + size, slack);
        return address;
    }

    @Override
    public void commit(long address, long size) {
        super.commit(address, size);
        tryAdvise(address, size, MADV_DODUMP);
    }

    @Override
    void leaveOutOfCoreDumps(long address, long size) {
        tryAdvise(address, size, MADV_DONTDUMP);
    }

    private boolean tryAdvise(long address, long size, int advice) {
        try {
            madvise.call(address, size, advice);
            return true;
        } catch (OsException notOnThisKernel) {
            return false;
        }
    }

    @Override
    public void unmap(long address, long size) {
        super.unmap(address, size);
        if (size >= LARGE) {
            vacancies.add(address, size);
        }
    }

    @Override
    public long spareAddresses() {
        long limit = addressLimit();
        if (limit == NO_LIMIT) {
            return NO_LIMIT;
        }
        // Not through a channel, which would fail on an interrupted thread.
        try (BufferedReader pages = new BufferedReader(new FileReader("/proc/self/statm", ISO_8859_1))) {
            String figures = String.valueOf(pages.readLine());
            return limit - Long.parseLong(figures, 0, figures.indexOf(' '), 10) * pageSize();
        } catch (IOException unknown) {
            return limit;
        }
    }

    private long addressLimit() {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment softAndHard = temporary.allocate(JAVA_LONG, 2);
            getrlimit.call(RLIMIT_AS, softAndHard.address());
            long soft = softAndHard.get(JAVA_LONG, 0);
            return soft < 0 ? NO_LIMIT : soft;
        }
    }

    @Override
    public void release(long address, long size) {
        try {
            madvise.call(address, size, MADV_DONTNEED);
        } catch (OsException refusal) {
            if (refusal.code() != EINVAL) {
                throw refusal;
            }
            releaseLocked(address, size);
        }
    }

    /** For a range in which the program has locked pages with {@code mlock}. */
    private void releaseLocked(long address, long size) {
        try {
            madvise.call(address, size, MADV_DONTNEED_LOCKED);
        } catch (OsException beforeLinux518) {
            replace(address, size, PROT_READ_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        }
    }

    @Override
    public void prepareToRetire() {
        try {
            zeros.descriptor();
        } catch (OsException refusal) {
            // Retiring asks again, and can do without.
        }
        forgetAndUnmap(0, 0);
    }

    @Override
    public Retired retire(long address, long size, long reached) {
        long kept = size < LARGE ? size : reached;
        boolean merges = fillWithZeros(address, kept);
        // Under mlockall the new mapping is full of pages.
        munlock.downcall().invoke(address, kept);
        madvise.downcall().invoke(address, kept, MADV_REMOVE);
        leaveOutOfCoreDumps(address, kept);
        if (kept < size) {
            super.unmap(address + kept, size - kept);
        }
        if (size >= LARGE) {
            vacancies.add(address + kept, size);
        }
        return new Retired(address, kept, merges, forgetAndUnmap(address, kept));
    }

    /**
     * One mapping in the place of many, or of a file. A shared one counts neither as data nor as committed. Tells
     * whether it merges with others.
     */
    private boolean fillWithZeros(long address, long size) {
        try {
            replace(address, size, PROT_READ_WRITE, MAP_SHARED, zeros.descriptor(), address);
            return true;
        } catch (OsException noDescriptorOrALimitOnFiles) {
            try {
                replace(address, size, PROT_READ_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
            } catch (OsException strictOvercommit) {
                guard(address, size); // the JVM survives a plain access to these
            }
            return false;
        }
    }

    /** What a late access wrote would otherwise stay in the file of zeros. */
    private Runnable forgetAndUnmap(long address, long size) {
        MethodHandle forget = MethodHandles.dropReturn(madvise.downcall().withArguments(address, size, MADV_REMOVE));
        return Detached.action(MethodHandles.foldArguments(unmapping(address, size), forget));
    }

    @Override
    public void guard(long address, long size) {
        // Past the end of a file the fault is SIGBUS, which the JVM survives; on PROT_NONE it is a fatal SIGSEGV.
        replace(address, size, PROT_READ_WRITE, MAP_SHARED, guards.descriptor(), address);
    }

    @Override
    public boolean adviseHugePages(long address, long size) {
        return tryAdvise(address, size, MADV_HUGEPAGE);
    }
}
