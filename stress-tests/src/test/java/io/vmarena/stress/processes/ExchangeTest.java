package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.os.Boot;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.stress.Contents;
import io.vmarena.stress.Trees;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** Leaves this platform's files in a folder, and reads and continues copies of those that any platform left there. */
@EnabledIfSystemProperty(named = "vmarena.exchange", matches = ".+", disabledReason = "stress-tests/platforms runs it")
class ExchangeTest {
    private static final int COUNT = 2000;
    private static final int READ = 700;

    @TempDir
    Path copies;

    @Test
    void filesFromEveryPlatformOpenHere() throws IOException {
        Path exchange = Path.of(System.getProperty("vmarena.exchange"));
        String platform = System.getProperty("vmarena.platform");
        Path own = exchange.resolve(platform);
        Trees.delete(own);
        writeLog(Files.createDirectories(own));
        writeJournal(own.resolve("journal"));
        writeQueue(own);

        try (Stream<Path> folders = Files.list(exchange)) {
            for (Path folder : folders.sorted().toList()) {
                Path copy = copies.resolve(folder.getFileName().toString());
                Trees.copy(folder, copy);
                continueLog(copy);
                continueJournal(copy.resolve("journal"));
                continueQueue(copy);
                System.out.println("read the files of " + folder.getFileName() + " on " + platform);
            }
        }
    }

    private static void writeLog(Path folder) throws IOException {
        try (RecordLog log = RecordLog.open(folder.resolve("log"));
                Producer producer = log.producer()) {
            write(0, READ, log::append);
            LogReader reader = log.reader();
            assertThat(Contents.poll(reader)).isEqualTo(ids(0, READ));
            Files.write(folder.resolve("cursor"), reader.cursor());
            write(READ, COUNT, producer::append);
            log.force();
        }
    }

    private static void continueLog(Path folder) throws IOException {
        try (RecordLog follower = RecordLog.openReadOnly(folder.resolve("log"))) {
            LogReader reader = follower.reader(Files.readAllBytes(folder.resolve("cursor")));
            assertThat(Contents.poll(reader)).isEqualTo(ids(READ, COUNT));
            try (RecordLog log = RecordLog.open(folder.resolve("log"))) {
                write(COUNT, 2 * COUNT, log::append);
            }
            assertThat(Contents.poll(reader)).isEqualTo(ids(COUNT, 2 * COUNT));
            assertThat(Contents.poll(follower.reader()).stream().sorted()).isEqualTo(ids(0, 2 * COUNT));
        }
    }

    private static void writeJournal(Path folder) throws IOException {
        try (RecordJournal journal =
                        RecordJournal.open(folder, JournalOptions.defaults().withSegmentSize(200_000));
                NamedReader reader = journal.reader("журнал")) {
            write(0, READ, journal::append);
            assertThat(Contents.poll(reader)).isEqualTo(ids(0, READ));
            reader.commit();
            write(READ, COUNT, journal::append);
            journal.force();
        }
    }

    private static void continueJournal(Path folder) throws IOException {
        try (RecordJournal journal = RecordJournal.open(folder);
                NamedReader reader = journal.reader("журнал")) {
            write(COUNT, 2 * COUNT, journal::append);
            assertThat(Contents.poll(reader)).isEqualTo(ids(READ, 2 * COUNT));
            assertThat(Contents.poll(journal.reader())).isEqualTo(ids(0, 2 * COUNT));
        }
    }

    private static void writeQueue(Path folder) throws IOException {
        try (RecordQueue queue = RecordQueue.open(
                folder.resolve("queue"), ArenaOptions.defaults().withCapacity(4 << 20))) {
            write(0, READ, queue::append);
        }
        Files.writeString(folder.resolve("boot"), Boot.id());
    }

    /** A queue from another boot is empty. */
    private static void continueQueue(Path folder) throws IOException {
        boolean sameBoot = Files.readString(folder.resolve("boot")).equals(Boot.id());
        try (RecordQueue queue = RecordQueue.open(folder.resolve("queue"))) {
            write(READ, COUNT, queue::append);
            assertThat(Contents.poll(queue.reader())).isEqualTo(ids(sameBoot ? 0 : READ, COUNT));
        }
    }

    /** A few records are longer than a page of any size. */
    private static void write(int from, int to, RecordHandler store) {
        ids(from, to).forEach(id -> store.onRecord(id, Contents.payload(id, id % 200 == 7 ? 70_000 : id % 300)));
    }

    private static List<Integer> ids(int from, int to) {
        return IntStream.range(from, to).boxed().toList();
    }
}
