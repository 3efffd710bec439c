package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.testing.ChildJvm;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files as they are really treated: deleted, renamed, replaced, linked, and kept on any file system. */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "Windows may refuse all this while a file is mapped")
class FileHandlingTest {
    @TempDir
    Path directory;

    private static RecordLog openAndWrite(Path file, boolean force) throws IOException {
        RecordLog log = RecordLog.open(file);
        log.append(1, payload(1, 8));
        if (force) {
            log.force();
        }
        return log;
    }

    private static void assertForceReaches(RecordLog log, Path name) throws IOException {
        log.append(2, payload(2, 8));
        log.force();
        try (RecordLog reopened = RecordLog.openReadOnly(name)) {
            assertThat(drain(reopened.reader())).containsExactly(1, 2);
        }
    }

    private static void assertForceFails(RecordLog log) {
        assertThatThrownBy(log::force)
                .isInstanceOf(UncheckedIOException.class)
                .hasMessageContaining("deleted or replaced");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void forceFailsOnceTheFileIsDeleted(boolean forcedBefore) throws IOException {
        Path file = directory.resolve("log");
        try (RecordLog log = openAndWrite(file, forcedBefore)) {
            Files.delete(file);
            assertForceFails(log);
            assertForceFails(log);
            assertThat(drain(log.reader())).containsExactly(1);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void forceFailsOnceTheFileIsReplaced(boolean forcedBefore) throws IOException {
        Path file = directory.resolve("log");
        try (RecordLog log = openAndWrite(file, forcedBefore)) {
            Files.move(Files.copy(file, directory.resolve("copy")), file, StandardCopyOption.ATOMIC_MOVE);
            assertForceFails(log);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void forceFollowsAFileWhoseFolderIsRenamedAndWhichIsThenMoved(boolean forcedBefore) throws IOException {
        Path folder = Files.createDirectory(directory.resolve("old"));
        try (RecordLog log = openAndWrite(folder.resolve("log"), forcedBefore)) {
            Path renamed = Files.move(folder, directory.resolve("new"));
            log.force();
            Path moved = Files.move(renamed.resolve("log"), directory.resolve("log (deleted)"));
            Files.delete(renamed);
            assertForceReaches(log, moved);
        }
    }

    @Test
    void forceSucceedsWhileAnyHardLinkIsLeft() throws IOException {
        Path folder = Files.createDirectory(directory.resolve("old"));
        try (RecordLog log = openAndWrite(folder.resolve("log"), false)) {
            Path link = Files.createLink(directory.resolve("link"), folder.resolve("log"));
            Files.delete(folder.resolve("log"));
            Files.delete(folder);
            assertForceReaches(log, link);
            Files.delete(link);
            assertForceFails(log);
        }
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, disabledReason = "mounts ramfs")
    void writersGrowOneFileAtOnceOnAFileSystemWithoutFallocate() throws Exception {
        ChildJvm.Result mounted =
                ChildJvm.run(List.of("sh", "-c", "mount -t ramfs ramfs \"$0\"", directory.toString()));
        assumeTrue(mounted.exitCode() == 0, "Mounting is not allowed here: " + mounted.output());
        Path file = directory.resolve("log");
        try {
            Threads.inParallel(4, writer -> {
                try (RecordLog own =
                                RecordLog.open(file, ArenaOptions.defaults().withCommitStep(4096));
                        Producer producer = own.producer()) {
                    range(writer * 3000, (writer + 1) * 3000)
                            .forEach(type -> producer.append(type, payload(type, 500)));
                    own.force();
                } catch (IOException failure) {
                    throw new UncheckedIOException(failure);
                }
            });
            try (RecordLog log = RecordLog.open(file)) {
                assertThat(drain(log.reader()).stream().sorted()).isEqualTo(range(0, 12_000));
            }
        } finally {
            assertThat(ChildJvm.run(List.of("umount", "--lazy", directory.toString()))
                            .exitCode())
                    .isZero();
        }
    }
}
