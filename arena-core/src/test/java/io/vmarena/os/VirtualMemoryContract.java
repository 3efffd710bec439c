package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.testing.ProcessStatus;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** What every implementation of {@link VirtualMemory} promises. */
abstract class VirtualMemoryContract {
    public static final long RESERVED = 64L << 20;
    static final byte DIRTY = 0x5a;

    public VirtualMemory os;
    public long page;
    public long base;

    abstract VirtualMemory memory();

    @BeforeEach
    void reserve() {
        os = memory();
        page = os.pageSize();
        base = os.reserve(RESERVED);
    }

    @AfterEach
    void unmap() {
        if (base != 0) {
            os.unmap(base, RESERVED);
        }
    }

    @Test
    void newPagesReadZeroAndTakeWrites() {
        os.commit(base + page, 2 * page);

        assertHolds(page, 2 * page, 0);
        view(page, 2 * page).fill(DIRTY);
        assertHolds(page, 2 * page, DIRTY);
    }

    @Test
    void committingAgainKeepsTheContents() {
        commitDirty(page);

        os.commit(base, 2 * page);

        assertHolds(0, page, DIRTY);
        assertHolds(page, page, 0);
    }

    @Test
    void releaseZeroesItsRangeAndNothingElse() {
        long size = (9L << 20) + page;
        commitDirty(size + 2 * page);

        os.release(base + page, size);

        assertHolds(0, page, DIRTY);
        assertHolds(page, size, 0);
        assertHolds(page + size, page, DIRTY);
    }

    @Test
    void writesToReleasedPagesSurviveTheNextCommit() {
        commitDirty(page);
        os.release(base, page);

        view(0, page).fill((byte) 7);
        os.commit(base, page);

        assertHolds(0, page, 7);
    }

    @Test
    void anotherThreadMayTouchPagesWhileTheyAreReleased() throws Exception {
        MemorySegment pages = commitDirty(4 * page);
        Future<?> releases = Threads.start(() -> {
            for (int i = 0; i < 2_000; i++) {
                os.release(base, 4 * page);
            }
            return null;
        });

        while (!releases.isDone()) {
            pages.fill(DIRTY);
        }

        releases.get();
        os.release(base, 4 * page);
        assertHolds(0, 4 * page, 0);
    }

    @Test
    void emptyRangesChangeNothing() {
        commitDirty(page);

        os.commit(base, 0);
        os.release(base, 0);
        os.guard(base, 0);

        assertHolds(0, page, DIRTY);
    }

    @Test
    void aGuardOverCommittedAndReservedPagesLeavesItsNeighboursAlone() {
        commitDirty(2 * page);

        os.guard(base + page, 2 * page);
        os.commit(base + 3 * page, page);

        assertHolds(0, page, DIRTY);
        assertHolds(3 * page, page, 0);
    }

    @Test
    void reservingMoreThanTheAddressSpaceIsRefused() {
        assertThatThrownBy(() -> os.reserve(1L << 60)).isInstanceOf(OsException.class);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void onlyCommittedPagesAreAccessible() throws IOException {
        os.commit(base + page, page);

        assertThat(permissionsAt(page - 1)).isEqualTo("---p");
        assertThat(permissionsAt(page)).isEqualTo("rw-p");
        assertThat(permissionsAt(2 * page)).isEqualTo("---p");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void releaseLowersResidentMemory() throws IOException {
        commitDirty(RESERVED);
        long before = ProcessStatus.residentBytes();

        os.release(base, RESERVED);

        assertThat(before - ProcessStatus.residentBytes()).isGreaterThan(RESERVED / 2);
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void guardLowersResidentMemory() throws IOException {
        commitDirty(RESERVED);
        long before = ProcessStatus.residentBytes();

        os.guard(base, RESERVED);

        assertThat(before - ProcessStatus.residentBytes()).isGreaterThan(RESERVED / 2);
    }

    final MemorySegment commitDirty(long size) {
        os.commit(base, size);
        return view(0, size).fill(DIRTY);
    }

    /** Returns the Linux host's permissions for the page at that offset in the reservation. */
    final String permissionsAt(long offset) throws IOException {
        long address = base + offset;
        for (String mapping : Files.readAllLines(Path.of("/proc/self/maps"))) {
            String[] fields = mapping.split("[- ]", 3);
            if (Long.parseUnsignedLong(fields[0], 16) <= address && address < Long.parseUnsignedLong(fields[1], 16)) {
                return fields[2].substring(0, 4);
            }
        }
        return "unmapped";
    }

    private MemorySegment view(long offset, long size) {
        return NativeAccess.segment(base + offset, size, Arena.global());
    }

    private void assertHolds(long offset, long size, int value) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment expected = temporary.allocate(JAVA_BYTE, size).fill((byte) value);
            assertThat(view(offset, size).mismatch(expected))
                    .as("first byte after offset %d that is not %d", offset, value)
                    .isEqualTo(-1);
        }
    }
}
