package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.OsException;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.SmallChunks;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Pages;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The disk fills while a child's log grows, and then has room again. */
@EnabledOnOs(OS.LINUX)
class FullDiskTest {
    /** Fills up in the middle of a huge page. */
    private static final int DISK_SIZE = 7 << 20;

    private static final int ENOSPC = 28;

    @TempDir
    Path directory;

    @Test
    void onASmallFileSystem() throws Exception {
        String mount = "mount -t tmpfs -o size=" + DISK_SIZE + " tmpfs \"$0\"";
        ChildJvm.Result mounted = ChildJvm.run(List.of("sh", "-c", mount, directory.toString()));
        assumeTrue(mounted.exitCode() == 0, "Mounting is not allowed here: " + mounted.output());
        try {
            refuseARecordLargerThanTheDisk();
            fillTheLastPageWithShortRecords();
            fillAndRecover(false);
        } finally {
            assertThat(ChildJvm.run(List.of("umount", "--lazy", directory.toString()))
                            .exitCode())
                    .isZero();
        }
    }

    @Test
    void withAnInjectedFault() throws Exception {
        fillAndRecover(true);
    }

    private void refuseARecordLargerThanTheDisk() throws IOException {
        Path file = directory.resolve("refused");
        try (RecordLog log = RecordLog.open(file)) {
            long size = Files.size(file);
            assertThat(log.producer().tryClaim(0, 2L * DISK_SIZE)).isNull();
            assertThat(file).hasSize(size);
        }
        Files.delete(file);
    }

    /** Above that page the file has a hole, which cannot even be read. */
    private void fillTheLastPageWithShortRecords() throws IOException {
        Path file = directory.resolve("short");
        Path ballast = Files.write(directory.resolve("ballast"), new byte[DISK_SIZE / 2]);
        try (RecordLog log = RecordLog.open(file)) {
            MemorySegment payload = MemorySegment.ofArray(new int[1]);
            int written = 0;
            while (log.tryAppend(1, payload) >= 0) {
                written++;
            }
            assertThat(log.reader().poll((type, record) -> {}, Integer.MAX_VALUE))
                    .isPositive()
                    .isEqualTo(written);
        }
        Files.delete(file);
        Files.delete(ballast);
    }

    private void fillAndRecover(boolean injected) throws Exception {
        Path file = directory.resolve("log");
        Path ballast = Files.write(directory.resolve("ballast"), new byte[DISK_SIZE / 2]);
        int after;
        try (Child filler = new Child(Filler.class, file, ballast, injected)) {
            int before = expectRefusalsAndCheck(filler, file);
            Files.delete(ballast);
            filler.send("there is room");
            after = expectRefusalsAndCheck(filler, file);
            assertThat(before * Filler.SIZE).isBetween(DISK_SIZE / 4, DISK_SIZE / 2);
            assertThat(after * Filler.SIZE).isBetween(DISK_SIZE * 3 / 4, DISK_SIZE);
        }
        // A lone writer looks through the file's end, where a hole on a full disk cannot even be read.
        try (RecordLog log = RecordLog.open(file)) {
            assertThat(Contents.poll(log.reader())).hasSize(after);
        }
    }

    private static int expectRefusalsAndCheck(Child filler, Path file) throws Exception {
        assertThat(List.of(filler.expect("refused"), filler.expect("refused")))
                .allSatisfy(message ->
                        assertThat(message).contains(file.getFileName().toString(), "No space left", "free space"));
        int written = Integer.parseInt(filler.expect("written"));
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            assertThat(Contents.poll(log.reader()).stream().sorted())
                    .isEqualTo(IntStream.range(0, written).boxed().toList());
        }
        return written;
    }

    /** Writes through a producer and then in the total order, each until it is refused; again for each line sent. */
    static final class Filler {
        static final int SIZE = 1000;

        public static void main(String[] arguments) throws IOException {
            Path file = Path.of(arguments[0]);
            boolean injected = Boolean.parseBoolean(arguments[2]);
            if (injected) {
                WatchedFiles.beforeGrowth(file, () -> refuseIfFull(file, Path.of(arguments[1])));
            }
            RecordLog log = injected ? SmallChunks.fileLog(file, Pages.growingTo(4096)) : RecordLog.open(file);
            Producer producer = log.producer();
            int id = 0;
            do {
                for (RecordHandler writer : List.<RecordHandler>of(producer::append, log::append)) {
                    try {
                        for (; id * SIZE < 2 * DISK_SIZE; id++) {
                            writer.onRecord(id, Contents.payload(id, SIZE));
                        }
                    } catch (ArenaExhaustedException full) {
                        IO.println("refused " + full.getMessage());
                    }
                }
                IO.println("written " + id);
            } while (IO.readln() != null);
        }

        private static void refuseIfFull(Path file, Path ballast) {
            if (file.toFile().length() + ballast.toFile().length() >= DISK_SIZE) {
                throw new OsException("fallocate", ENOSPC, "No space left on device (errno 28)");
            }
        }
    }
}
