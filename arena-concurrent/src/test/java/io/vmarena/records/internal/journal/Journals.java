package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.os.WatchedFiles;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.Records;
import io.vmarena.records.internal.journal.folder.Clocks;
import io.vmarena.records.internal.wait.Rounds;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.stream.Stream;

/** Small journals, and what their folders hold. */
final class Journals {
    static final long SEGMENT = 16 << 10;

    /** About ten of these fill a segment. */
    static final int SIZE = 1000;

    private Journals() {}

    static JournalOptions small() {
        return JournalOptions.defaults().withSegmentSize(SEGMENT);
    }

    static JournalOptions limited(int segments) {
        return small().withMaxSize(segments * SEGMENT);
    }

    /** The steps of a roll, each known by the call that follows it. */
    enum Step {
        SEALED("open", ".*\\.draft"),
        DRAFT_WRITTEN("close", ".*\\.draft"),
        LINKED("open", "[^.]*"),
        ANNOUNCED("open", ".*\\.vmlog");

        private final String call;
        private final String names;

        Step(String call, String names) {
            this.call = call;
            this.names = names;
        }
    }

    /** Makes the first thread that passes a step in a folder, once it is armed, run an action there. */
    static void at(Step step, Path folder, AtomicBoolean armed, Runnable action) {
        WatchedFiles.watch(folder, (call, file) -> {
            boolean passed =
                    call.equals(step.call) && file.getFileName().toString().matches(step.names);
            if (passed && !isJanitor() && armed.getAndSet(false)) {
                action.run();
            }
        });
    }

    /** Opens a journal by both of whose clocks the time is what the supplier says. */
    static RecordJournal open(Path folder, JournalOptions options, LongSupplier now) throws IOException {
        return open(folder, options, new Clocks(now, now));
    }

    static RecordJournal open(Path folder, JournalOptions options, Clocks clocks) throws IOException {
        Setting usual = Setting.usual();
        return Records.journalWith(folder, options, new Setting(usual.largestChunk(), usual.smallestStep(), clocks));
    }

    static void write(RecordHandler writer, int from, int to) {
        range(from, to).forEach(type -> writer.onRecord(type, payload(type, SIZE)));
    }

    /** Writes until the journal refuses, and returns the next type. */
    static int fill(RecordJournal journal, int from) {
        int type = from;
        while (journal.tryAppend(type, payload(type, SIZE))) {
            assertThat(++type).isLessThan(from + 10_000);
        }
        return type;
    }

    static List<Path> segments(Path folder) {
        try (Stream<Path> files = Files.list(folder)) {
            return files.filter(file -> file.getFileName().toString().matches("\\d{12}\\.vmlog"))
                    .sorted()
                    .toList();
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** A file that is deleted meanwhile counts for nothing. */
    static long sizeOfSegments(Path folder) {
        return segments(folder).stream()
                .mapToLong(file -> file.toFile().length())
                .sum();
    }

    /** Returns each file's bytes by its path within the folder. */
    static Map<String, ByteBuffer> contents(Path folder) {
        Map<String, ByteBuffer> contents = new TreeMap<>();
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                contents.put(folder.relativize(file).toString(), ByteBuffer.wrap(Files.readAllBytes(file)));
            }
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        return contents;
    }

    static boolean isJanitor() {
        return Thread.currentThread().getName().equals(Rounds.THREAD_NAME);
    }

    /** Waits for what the janitor does by itself. The test's time-out ends it. */
    static void eventually(BooleanSupplier condition) throws InterruptedException {
        while (!condition.getAsBoolean()) {
            TimeUnit.MILLISECONDS.sleep(10);
        }
    }

    /** Copies files into a folder as {@code cp -r} does: over those that are there, and leaving the others. */
    static void copyOver(Map<String, ByteBuffer> files, Path folder) throws IOException {
        for (Map.Entry<String, ByteBuffer> file : files.entrySet()) {
            Path copy = folder.resolve(file.getKey());
            Files.createDirectories(copy.getParent());
            byte[] bytes = new byte[file.getValue().capacity()];
            file.getValue().get(0, bytes);
            Files.write(copy, bytes);
        }
    }

    static void deleteTree(Path folder) throws IOException {
        try (Stream<Path> files = Files.walk(folder)) {
            for (Path file : files.toList().reversed()) {
                Files.delete(file);
            }
        }
    }

    /** Opens the journal, writes through a producer, and closes it. */
    static void run(Path folder, JournalOptions options, int from, int to) throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder, options);
                Producer producer = journal.producer()) {
            write(producer::append, from, to);
        }
    }

    /** Repeats a call until it throws, as it must once a round has looked, and returns what it threw. */
    static UncheckedIOException eventuallyThrown(Runnable call) throws InterruptedException {
        while (true) {
            try {
                call.run();
            } catch (UncheckedIOException told) {
                return told;
            }
            TimeUnit.MILLISECONDS.sleep(10);
        }
    }
}
