package io.vmarena.bench;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.cli.Program;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.frame.Frame;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Holds docs/follow.py, and with it the page on the file format, to what the library writes. */
@EnabledOnOs(value = OS.LINUX, architectures = "amd64")
@EnabledIf("hasPython")
class FollowerTest {
    private static final Path SCRIPT = Path.of("../docs/follow.py").toAbsolutePath();
    private static final Path SAMPLE =
            Path.of("../arena-concurrent/src/test/resources/io/vmarena/records/internal/journal/version-1");
    private static final JournalOptions SMALL = JournalOptions.defaults().withSegmentSize(64 << 10);

    /** The offset of a segment's first frame, and the length of a frame with a payload of 20 bytes. */
    private static final int FIRST = 4096 + 16;

    private static final int LENGTH = 32;

    @TempDir
    Path directory;

    private Path folder;

    static boolean hasPython() throws InterruptedException {
        try {
            String check = "import sys; sys.exit(sys.version_info < (3, 9))";
            return new ProcessBuilder("python3", "-c", check).start().waitFor() == 0;
        } catch (IOException none) {
            return false;
        }
    }

    @BeforeEach
    void nameTheFolder() {
        folder = directory.resolve("journal");
    }

    @Test
    void readsTheStoredSampleAndIgnoresWhatItDoesNotKnow() throws Exception {
        copySample();
        Files.writeString(folder.resolve("000000000009.other"), "not a segment");
        overwrite(folder.resolve("journal.vmindex"), 176, new byte[] {1, 2, 3});

        Program.Result result = follower().finish();

        assertThat(result.errors()).isEmpty();
        assertThat(result.exitCode()).isZero();
        List<Integer> types = types(result.text());
        assertThat(types).containsExactlyInAnyOrderElementsOf(range(27, 60));
        assertThat(types.stream().filter(type -> type < 50 && type % 2 == 0)).isSorted();
        assertThat(types.stream().filter(type -> type >= 50 || type % 2 == 1)).isSorted();
    }

    @Test
    void followsWritersThatGrowAndRollTheJournal() throws Exception {
        int each = 3000;
        try (RecordJournal journal = RecordJournal.open(folder, SMALL.withSegmentSize(1 << 20));
                Program follower = follower("--follow");
                ExecutorService threads = Executors.newCachedThreadPool()) {
            journal.append(-1, payload(-1, 0));
            awaitRecords(follower, 1); // it has mapped the first segment, which is still short
            List<Future<?>> writers = new ArrayList<>();
            for (int writer = 0; writer < 4; writer++) {
                int first = writer * each;
                boolean ordered = writer < 2;
                writers.add(threads.submit(() -> {
                    try (Producer producer = journal.producer()) {
                        for (int type = first; type < first + each; type++) {
                            byte[] payload =
                                    payload(type, type == 2000 ? 1 << 20 : type % 499 == 0 ? 20_000 : type % 300);
                            if (ordered) {
                                journal.append(type, payload);
                            } else {
                                producer.append(type, payload);
                            }
                        }
                    }
                }));
            }
            for (Future<?> writer : writers) {
                writer.get();
            }

            List<Integer> types = awaitRecords(follower, 4 * each + 1);
            assertThat(types.stream().sorted().toList()).isEqualTo(range(-1, 4 * each));
            for (int writer = 2; writer < 4; writer++) {
                int producer = writer;
                assertThat(types.stream().filter(type -> type / each == producer))
                        .isSorted();
            }
            List<Integer> inJava = new ArrayList<>();
            RecordHandler collect = (type, payload) -> inJava.add(type);
            journal.reader().poll(collect, Integer.MAX_VALUE);
            assertThat(types.stream().filter(type -> type < 2 * each).toList())
                    .isEqualTo(inJava.stream().filter(type -> type < 2 * each).toList());
            assertThat(segment(3)).exists();
        }
    }

    /** Publishes records 0 to 2, and waits in the middle of the next. */
    static final class StalledWriter {
        public static void main(String[] arguments) throws IOException {
            Producer producer = RecordJournal.open(Path.of(arguments[0])).producer();
            write(producer::append, 0, 3);
            producer.claim(99, 20).fill((byte) 0xFF);
            System.out.println("stalled");
            System.in.read();
        }
    }

    @Test
    void passesAWriterThatIsKilledInMidRecord() throws Exception {
        RecordJournal.open(folder, SMALL).close();
        List<String> arguments = List.of(
                "--enable-native-access=ALL-UNNAMED",
                "-cp",
                Program.CLASS_PATH,
                StalledWriter.class.getName(),
                folder.toString());
        try (Program follower = follower("--follow");
                Program writer = Program.start(directory, "java", arguments)) {
            writer.await(() -> Files.size(writer.out()) > 0);
            awaitRecords(follower, 3);
            writer.process().destroyForcibly().waitFor();
            try (RecordJournal journal = RecordJournal.open(folder);
                    Producer producer = journal.producer()) {
                write(producer::append, 3, 3000);
            }

            assertThat(segment(2)).exists();
            assertThat(awaitRecords(follower, 3000)).isEqualTo(range(0, 3000));
            assertThat(types(follower().finish().text())).isEqualTo(range(0, 3000));
        }
    }

    @Test
    void aClosedWritersRecordsComeBeforeThoseOfALaterOne() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            write(journal::append, 0, 1);
            write(journal.producer()::append, 1, 2);
        }
        try (RecordJournal journal = RecordJournal.open(folder)) {
            write(journal::append, 2, 3);
        }

        assertThat(types(follower().finish().text())).containsExactly(0, 1, 2);
    }

    /** No call can be stopped in mid-copy, so the test takes the part of writer 7. */
    @Test
    void aPendingFrameHoldsBackLaterAppendsUntilItIsPublishedOrItsWriterIsGone() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            write(journal::append, 0, 5);
            write(journal.producer()::append, 5, 6);
        }
        try (FileChannel channel = FileChannel.open(segment(1), READ, WRITE);
                Arena arena = Arena.ofConfined()) {
            MemorySegment frames = channel.map(FileChannel.MapMode.READ_WRITE, FIRST, 5 * LENGTH, arena);
            FileLock alive = channel.lock((1L << 32) + 7, 1, false);
            frames.set(ValueLayout.JAVA_LONG, LENGTH, Frame.control(Frame.PENDING, LENGTH, 7));
            frames.set(ValueLayout.JAVA_LONG, 3 * LENGTH, Frame.control(Frame.PENDING, LENGTH, 7));
            try (Program follower = follower("--follow")) {
                assertThat(awaitRecords(follower, 2)).containsExactly(0, 5);
                frames.set(ValueLayout.JAVA_LONG, LENGTH, Frame.recordHeader(1, 20));
                assertThat(awaitRecords(follower, 4)).containsExactly(0, 5, 1, 2);
                alive.release();
                assertThat(awaitRecords(follower, 5)).containsExactly(0, 5, 1, 2, 4);
            }
        }
    }

    @Test
    void stopsAtDamageInEitherKindOfStream() throws Exception {
        for (boolean ordered : List.of(true, false)) {
            folder = directory.resolve("ordered-" + ordered);
            try (RecordJournal journal = RecordJournal.open(folder, SMALL)) {
                write(ordered ? journal::append : journal.producer()::append, 0, 3); // the chunk stays open
            }
            byte[] unforced = Files.readAllBytes(segment(1));
            overwrite(segment(1), FIRST + LENGTH + 8, new byte[1]);
            assertStops(1, "at " + (FIRST + LENGTH) + ": a record does not match its checksum");
            overwrite(segment(1), FIRST + LENGTH, new byte[LENGTH]);
            overwrite(segment(1), 1024, new byte[3072]); // so that no forced mark gives it away
            assertStops(1, "at " + (FIRST + LENGTH) + ": a record's header is missing");
            overwrite(segment(1), FIRST + LENGTH, new byte[] {1});
            assertStops(1, "a frame is invalid");

            Files.write(segment(1), unforced);
            try (RecordJournal journal = RecordJournal.open(folder)) {
                journal.force();
            }
            overwrite(segment(1), FIRST + 2 * LENGTH, new byte[2 * LENGTH]);
            assertStops(2, "a record's header is missing");
        }
    }

    @Test
    void stopsAtASegmentThatIsTruncatedForeignOrMissing() throws Exception {
        copySample();
        try (FileChannel channel = FileChannel.open(segment(5), WRITE)) {
            channel.truncate(5000);
        }
        assertStops(9, "000000000005.vmlog at 5000: the file is truncated");
        Files.write(segment(5), Files.readAllBytes(segment(6)));
        assertStops(9, "it is another segment");
        Files.delete(segment(5));
        assertStops(9, "000000000005.vmlog is missing");
    }

    @Test
    void stopsWhenItIsOvertaken() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder, SMALL.withMaxSize(128 << 10));
                Program follower = follower("--follow")) {
            write(journal::append, 0, 1);
            awaitRecords(follower, 1);
            signal(follower, "STOP");
            write(journal::append, 1, 10_000);
            signal(follower, "CONT");

            Program.Result result = follower.finish();
            assertThat(result.errors()).contains("000000000002.vmlog was deleted before it was read");
            assertThat(result.exitCode()).isOne();
            List<Integer> types = types(result.text());
            assertThat(types).isEqualTo(range(0, types.size()));
        }
    }

    private Program follower(String... options) throws IOException {
        return Program.start(
                directory,
                Stream.concat(Stream.of("python3", SCRIPT.toString(), folder.toString()), Stream.of(options))
                        .toList());
    }

    private void assertStops(int delivered, String problem) throws Exception {
        Program.Result result = follower().finish();
        assertThat(result.errors()).startsWith("Stopped: ").contains(problem);
        assertThat(result.exitCode()).isOne();
        assertThat(types(result.text())).hasSize(delivered);
    }

    private static List<Integer> awaitRecords(Program follower, int count) throws Exception {
        follower.await(() -> wholeLines(follower).lines().count() >= count);
        return types(wholeLines(follower));
    }

    private static String wholeLines(Program follower) throws IOException {
        String text = Files.readString(follower.out());
        return text.substring(0, text.lastIndexOf('\n') + 1);
    }

    /** Checks each line's payload, and returns the types. */
    private static List<Integer> types(String lines) {
        List<Integer> types = new ArrayList<>();
        lines.lines().map(line -> line.split(" ", 2)).forEach(fields -> {
            int type = Integer.parseInt(fields[0]);
            byte[] payload = HexFormat.of().parseHex(fields[1]);
            assertThat(payload).isEqualTo(payload(type, payload.length));
            types.add(type);
        });
        return types;
    }

    /** The pattern of the stored samples. */
    private static byte[] payload(int type, int size) {
        byte[] bytes = new byte[size];
        for (int i = 0; i < size; i++) {
            bytes[i] = (byte) ((type * 31 + i * 7 + (i >> 8)) | 1);
        }
        return bytes;
    }

    private static void write(BiConsumer<Integer, byte[]> append, int from, int to) {
        range(from, to).forEach(type -> append.accept(type, payload(type, 20)));
    }

    private static List<Integer> range(int from, int to) {
        return IntStream.range(from, to).boxed().toList();
    }

    private Path segment(int number) {
        return folder.resolve("%012d.vmlog".formatted(number));
    }

    private void copySample() throws IOException {
        try (Stream<Path> files = Files.walk(SAMPLE)) {
            for (Path file : files.toList()) {
                Files.copy(file, folder.resolve(SAMPLE.relativize(file)));
            }
        }
    }

    private static void overwrite(Path file, long offset, byte[] bytes) throws IOException {
        try (FileChannel channel = FileChannel.open(file, WRITE)) {
            channel.write(ByteBuffer.wrap(bytes), offset);
        }
    }

    private void signal(Program program, String name) throws Exception {
        List<String> kill =
                List.of("sh", "-c", "kill -" + name + " " + program.process().pid());
        assertThat(Program.start(directory, kill).finish().exitCode()).isZero();
    }
}
