package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.AclEntry;
import java.nio.file.attribute.AclFileAttributeView;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the logs and queues need of a file on every system. Two objects stand for two processes. */
public abstract class SystemFileContract {
    public static final long MIB = 1 << 20;
    private static final boolean SHARED = true;
    private static final boolean EXCLUSIVE = false;

    @TempDir
    public Path directory;

    public Path path;

    private final List<SystemFile> opened = new CopyOnWriteArrayList<>();

    protected abstract SystemFile openOnSystem(Path path, boolean writable);

    protected abstract void delete(Path path);

    @BeforeEach
    void nameFile() {
        path = directory.resolve("файл %41");
    }

    @AfterEach
    void closeAll() {
        opened.forEach(this::close);
    }

    protected final SystemFile open(Path path, boolean writable) {
        SystemFile file = openOnSystem(path, writable);
        opened.add(file);
        return file;
    }

    final void close(SystemFile file) {
        opened.remove(file);
        file.close();
    }

    static void grow(SystemFile file, MemorySegment mapping, long from, long to) {
        if (!file.allocate(from, to - from)) {
            file.allocateByWriting(from, mapping.asSlice(from, to - from));
        }
    }

    @Test
    void mappingsStayInPlaceAndAgreeWhileAnotherGrowsTheFile() {
        SystemFile writer = open(path, true);
        SystemFile other = open(path, true);
        SystemFile reader = open(path, false);
        MemorySegment written = writer.map(1L << 32);
        MemorySegment changed = other.map(1L << 32);
        MemorySegment read = reader.map(1L << 32);
        for (long from = 0, to = 4096; to < 8 * MIB; from = to, to += to / 8 & -4096 | 4096) {
            grow(writer, written, from, to);
            written.set(JAVA_LONG, to - 8, to);
            assertThat(other.size()).isGreaterThanOrEqualTo(to).isEqualTo(reader.size());
            changed.set(JAVA_LONG, from, changed.get(JAVA_LONG, to - 8) + 1);
            assertThat(reader.reach(read)).isEqualTo(read.byteSize());
            assertThat(read.get(JAVA_LONG, from)).isEqualTo(to + 1);
            assertThat(read.get(JAVA_LONG, from + 8)).isZero();
        }
        assertThat(read.isReadOnly()).isTrue();
    }

    @Test
    void writersThatGrowAFileAtOnceNeverCutOffEachOthersData() throws Exception {
        int steps = 200;
        long step = 20 << 10;
        Threads.inParallel(3, writer -> {
            SystemFile file = open(path, true);
            MemorySegment mapping = file.map(64 * MIB);
            for (long i = 0; i < steps; i++) {
                grow(file, mapping, i * step, (i + 1) * step);
                mapping.set(JAVA_BYTE, (i + 1) * step - 1 - writer, (byte) 1);
            }
        });
        MemorySegment all = open(path, false).map(steps * step);
        for (long end = step; end <= steps * step; end += step) {
            assertThat(all.asSlice(end - 4, 4).toArray(JAVA_BYTE)).containsExactly(0, 1, 1, 1);
        }
    }

    @Test
    void aReaderOfAFileOfAnySizeCanReachWhatIsAddedLater() throws IOException {
        Files.write(path, new byte[5000]);
        SystemFile reader = open(path, false);
        MemorySegment early = reader.map(MIB);
        assertThat(path).hasSize(5000);
        SystemFile writer = open(path, true);
        MemorySegment written = writer.map(MIB);
        grow(writer, written, 0, MIB);
        written.fill((byte) 7);

        assertThat(reader.size()).isEqualTo(MIB);
        assertThat(reader.reach(early)).isGreaterThanOrEqualTo(5000);
        assertThat(early.get(JAVA_BYTE, reader.reach(early) - 1)).isEqualTo((byte) 7);
        assertThat(reader.map(MIB).mismatch(written)).isEqualTo(-1);
    }

    @Test
    void aClosedFileHoldsWhatWasWrittenAndCanBeReplacedAtOnce() throws IOException {
        SystemFile file = open(path, true);
        MemorySegment mapping = file.map(8192);
        file.writeFirstPage(new byte[] {1, 2, 3});
        assertThat(mapping.get(JAVA_BYTE, 2)).isEqualTo((byte) 3);
        grow(file, mapping, 0, 8192);
        mapping.set(JAVA_BYTE, 8191, (byte) 4);
        file.sync(mapping.asSlice(8191));
        file.sync();
        close(file);

        assertThatIllegalStateException().isThrownBy(() -> mapping.get(JAVA_BYTE, 0));
        assertThatIllegalStateException().isThrownBy(file::size);
        assertThat(Files.readAllBytes(path))
                .hasSize(8192)
                .startsWith(1, 2, 3, 0)
                .endsWith(0, 4);
        Files.write(path, new byte[1]);
        Files.delete(path);
        assertThat(directory).isEmptyDirectory();
    }

    @Test
    void aFailedCreationLeavesAnEmptyFile() {
        SystemFile file = open(path, true);
        grow(file, file.map(MIB), 0, MIB);
        file.discardContent();
        close(file);
        assertThat(path).isEmptyFile();
    }

    @Test
    void aReaderCanSyncTheFileAndItsDirectory() throws IOException {
        SystemFile writer = open(path, true);
        writer.writeFirstPage(new byte[100]);
        SystemFile reader = open(path, false);
        reader.sync();
        reader.syncFileSystem();
        open(directory, false).sync();
        assertThat(reader.size()).isEqualTo(100);
        assertThat(reader.currentName()).isEqualTo(path.toRealPath());
        assertThat(reader.isNamed(path)).isTrue();
        assertThat(reader.isNamed(Files.createFile(directory.resolve("other")))).isFalse();
        assertThat(reader.isNamed(directory.resolve("missing"))).isFalse();
    }

    @Test
    void aNewFileIsPrivateToItsOwner() throws IOException {
        open(path, true);
        if (OS.WINDOWS.isCurrentOs()) {
            List<AclEntry> access =
                    Files.getFileAttributeView(path, AclFileAttributeView.class).getAcl();
            assertThat(access)
                    .extracting(entry -> entry.principal().getName().replaceFirst(".*\\\\", ""))
                    .containsOnly(System.getProperty("user.name"), "SYSTEM");
        } else {
            assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
                    .isEqualTo("rw-------");
        }
    }

    @Test
    void aMissingFileOrFolderHasTheSameCodeEverywhere() {
        for (Runnable missing : List.<Runnable>of(() -> open(path, false), () -> open(path.resolve("below"), true))) {
            assertThatThrownBy(missing::run)
                    .isInstanceOfSatisfying(
                            OsException.class,
                            refusal -> assertThat(refusal.code()).isEqualTo(SystemFile.ENOENT))
                    .hasMessageContaining("No such file");
        }
    }

    @Test
    void aPathMayBeLongerThan260Characters() throws IOException {
        Path deep = Files.createDirectories(directory.resolve("a".repeat(200))).resolve("b".repeat(200));
        assertThat(open(deep, true).currentName().getFileName()).isEqualTo(deep.getFileName());
        assertThat(deep).exists();
    }

    @Test
    void aMappedFileCanBeDeletedAndItsNameUsedAgain() throws IOException {
        SystemFile old = open(path, true);
        MemorySegment mapping = old.map(MIB);
        grow(old, mapping, 0, 4096);
        mapping.set(JAVA_LONG, 0, 42);
        assertThat(old.linkCount()).isEqualTo(1);

        delete(path);

        assertThat(path).doesNotExist();
        SystemFile next = open(path, true);
        assertThat(next.size()).isZero();
        assertThat(old.isNamed(path)).isFalse();
        assertThat(mapping.get(JAVA_LONG, 0)).isEqualTo(42);
        close(old);
        assertThat(directory.toFile().list()).containsExactly(path.getFileName().toString());
    }

    @ParameterizedTest
    @ValueSource(longs = {0, 4095, 1L << 32, SystemFile.LOCKABLE_BYTES - 8})
    void anExclusiveLockKeepsOthersOutAndIsSeenByAllUntilItEnds(long at) throws IOException {
        Files.write(path, new byte[8192]);
        SystemFile owner = open(path, true);
        SystemFile rival = open(path, true);
        List<SystemFile> all = List.of(owner, rival, open(path, false));
        assertThat(all).noneMatch(file -> file.isLocked(at, EXCLUSIVE));

        assertThat(owner.tryLock(at, 4, EXCLUSIVE)).isTrue();
        assertThat(owner.tryLock(at, 4, EXCLUSIVE)).isTrue();
        assertThat(rival.tryLock(at + 3, 2, EXCLUSIVE)).isFalse();
        assertThat(rival.tryLock(at, 1, SHARED)).isFalse();
        assertThat(all).allMatch(file -> file.isLocked(at + 3, EXCLUSIVE));
        assertThat(all).noneMatch(file -> file.isLocked(at + 4, EXCLUSIVE) || file.isLocked(at, SHARED));
        assertThat(Files.readAllBytes(path)).hasSize(8192);

        owner.unlock(at, 4);
        assertThat(all).noneMatch(file -> file.isLocked(at, EXCLUSIVE));
        assertThat(rival.tryLock(at, 1, EXCLUSIVE)).isTrue();
        rival.map(8192);
        close(rival);
        assertThat(owner.isLocked(at, EXCLUSIVE)).isFalse();
        assertThat(owner.tryLock(at, 1, EXCLUSIVE)).isTrue();
    }

    @Test
    void anExclusiveLockBecomesASharedOneThatLastsUntilTheLastSharerLeaves() {
        SystemFile first = open(path, true);
        SystemFile second = open(path, true);
        SystemFile rival = open(path, true);
        assertThat(first.tryLock(0, 1, EXCLUSIVE)).isTrue();
        assertThat(first.tryLock(0, 1, SHARED)).isTrue();
        assertThat(List.of(first, rival)).allMatch(file -> file.isLocked(0, SHARED) && !file.isLocked(0, EXCLUSIVE));
        assertThat(rival.isLocked(1, SHARED)).isFalse();
        assertThat(second.tryLock(0, 1, SHARED)).isTrue();

        close(first);
        assertThat(rival.isLocked(0, SHARED)).isTrue();
        assertThat(rival.tryLock(0, 1, EXCLUSIVE)).isFalse();
        second.unlock(0, 1);
        assertThat(rival.isLocked(0, SHARED)).isFalse();
        assertThat(rival.tryLock(0, 1, EXCLUSIVE)).isTrue();
    }

    @ParameterizedTest
    @ValueSource(booleans = {SHARED, EXCLUSIVE})
    void lookingNeitherFailsALockNorLooksLikeOne(boolean shared) throws Exception {
        SystemFile owner = open(path, true);
        SystemFile observer = open(path, false);
        SystemFile busy = open(path, false);
        AtomicBoolean done = new AtomicBoolean();
        Future<Long> looks = Threads.start(() -> {
            long count = 0;
            for (; !done.get(); count++) {
                busy.isLocked(9, shared);
            }
            return count;
        });
        try {
            for (int round = 0; round < 1000; round++) {
                assertThat(owner.tryLock(9, 1, shared)).isTrue();
                assertThat(observer.isLocked(9, shared)).isTrue();
                owner.unlock(9, 1);
                assertThat(observer.isLocked(9, shared)).isFalse();
            }
        } finally {
            done.set(true);
            looks.get();
        }
    }

    @Test
    void aLockThatSomeSystemCouldNotTakeIsRefusedOnAll() {
        SystemFile file = open(path, true);
        assertThatIllegalArgumentException().isThrownBy(() -> file.tryLock(SystemFile.LOCKABLE_BYTES, 1, EXCLUSIVE));
        assertThatIllegalArgumentException().isThrownBy(() -> file.tryLock(0, 2, SHARED));
    }
}
