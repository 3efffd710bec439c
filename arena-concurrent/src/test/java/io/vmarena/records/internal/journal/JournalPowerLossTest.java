package io.vmarena.records.internal.journal;

import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static io.vmarena.records.internal.journal.Journals.SIZE;
import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.limited;
import static io.vmarena.records.internal.journal.Journals.segments;
import static io.vmarena.records.internal.journal.Journals.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.os.WatchedFiles;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.internal.log.Damage;
import io.vmarena.records.internal.log.OnTmpfs;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Builds the folders that a power loss can leave. Each file's pages come from when it was last synced or from the moment
 * of the loss, deletions may be undone, and a commit may be half written.
 */
@SuppressWarnings("ByteBufferBackingArray") // each one wraps a whole array
class JournalPowerLossTest {
    private static final int PAGE = 4096;
    private static final String INDEX = "journal.vmindex";

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    private final Random random = new Random(Long.getLong("vmarena.seed", 1));
    private final List<Crash> crashes = new ArrayList<>();

    /** Each file as it is sure to be on the disk, including those whose deletion is not. */
    private final Map<String, ByteBuffer> synced = new TreeMap<>();

    private int written;
    private int forced;
    private int committed;
    private int committing;

    private record Crash(String when, Map<String, ByteBuffer> files, int forced, int committed, int committing) {}

    @Test
    void forcedRecordsSurviveAndANamedReaderIsNeverAheadOfThem() throws IOException {
        Path live = directory.resolve("live");
        Thread script = Thread.currentThread();
        AtomicBoolean started = new AtomicBoolean();
        WatchedFiles.watch(live, (call, file) -> {
            if (started.get() && Thread.currentThread().equals(script)) {
                before(call, live.relativize(file).toString(), live);
            }
        });
        try (RecordJournal journal = Journals.open(live, limited(6), JournalPowerLossTest::clockWithoutJanitor);
                NamedReader reader = journal.reader("r")) {
            synced.putAll(contents(live));
            started.set(true);
            Producer producer = journal.producer();
            while (written < 120) {
                (written / 20 % 2 == 0 ? (RecordHandler) producer::append : (RecordHandler) journal::append)
                        .onRecord(written, payload(written, written % 67 == 66 ? 18_000 : SIZE));
                written++;
                if (written % 20 == 0) {
                    List<Integer> read = take(reader, written - committed - 5 * (written % 3));
                    assertThat(read).containsExactlyInAnyOrderElementsOf(range(committed, committed + read.size()));
                    committing = committed + read.size();
                    reader.commit();
                    committed = committing;
                }
                if (written % 5 == 0) {
                    crash("record " + written, live);
                }
            }
        }
        int torn = 0;
        for (int i = 0; i < crashes.size(); i++) {
            torn += recover(crashes.get(i), directory.resolve("crash " + i));
        }
        assertThat(crashes).extracting(Crash::when).contains("delete 000000000001.vmlog", "sync " + INDEX, "sync ");
        assertThat(torn).as("tears that were reported").isPositive();
    }

    private static long clockWithoutJanitor() {
        if (Journals.isJanitor()) {
            throw new IllegalStateException("The janitor would sync at moments that this test does not know");
        }
        return 0;
    }

    /** The power may fail before each sync and each deletion. */
    private void before(String call, String name, Path live) {
        if (name.startsWith("drafts") || !(call.equals("sync") || call.equals("delete"))) {
            return;
        }
        Map<String, ByteBuffer> now = contents(live);
        now.keySet().removeIf(file -> file.startsWith("drafts"));
        now.forEach((file, bytes) -> synced.putIfAbsent(file, ByteBuffer.wrap(Arrays.copyOf(bytes.array(), PAGE))));
        if (name.startsWith("readers")) {
            forced = written;
        }
        crash(call + " " + name, live);
        if (call.equals("sync") && name.isEmpty()) {
            synced.keySet().retainAll(now.keySet());
        } else if (call.equals("sync") && now.containsKey(name)) {
            synced.put(name, now.get(name));
        }
    }

    private void crash(String when, Path live) {
        Map<String, ByteBuffer> now = contents(live);
        Map<String, ByteBuffer> files = new TreeMap<>();
        boolean deletionsUndone = random.nextBoolean();
        synced.forEach((name, old) -> {
            if (now.containsKey(name)) {
                files.put(name, mix(old.array(), now.get(name).array(), name.startsWith("readers") ? 32 : PAGE));
            } else if (deletionsUndone) {
                files.put(name, old);
            }
        });
        crashes.add(new Crash(when, files, forced, committed, committing));
    }

    /** A file's size is synced before it is used. */
    private ByteBuffer mix(byte[] old, byte[] current, int unit) {
        byte[] mixed = Arrays.copyOf(old, current.length);
        for (int offset = 0; offset < current.length; offset += unit) {
            if (random.nextBoolean()) {
                System.arraycopy(current, offset, mixed, offset, Math.min(unit, current.length - offset));
            }
        }
        return ByteBuffer.wrap(mixed);
    }

    /** Returns how many tears were reported. */
    private static int recover(Crash crash, Path folder) throws IOException {
        Files.createDirectories(folder.resolve("readers"));
        Files.createDirectories(folder.resolve("drafts"));
        for (Map.Entry<String, ByteBuffer> file : crash.files.entrySet()) {
            Files.write(folder.resolve(file.getKey()), file.getValue().array());
        }
        try (RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            assertThat(Damage.readAll(journal.reader()).types())
                    .as(crash.when)
                    .containsAll(range(crash.committing, crash.forced));
        }
        try (RecordJournal journal =
                        RecordJournal.open(folder, JournalOptions.defaults().withMaxSize(Long.MAX_VALUE));
                NamedReader reader = journal.reader("r")) {
            write(journal::append, 1000, 1015);
            journal.force();
            Damage.Reading reading = Damage.readAll(reader);
            List<Integer> types = reading.types();
            assertThat(reading.reports()).as(crash.when).noneMatch(DamagedLogException::wasForced);
            assertThat(types)
                    .as(crash.when)
                    .doesNotHaveDuplicates()
                    .endsWith(range(1000, 1015).toArray(Integer[]::new));
            assertThat(types.stream()
                            .filter(type -> type < crash.forced)
                            .sorted()
                            .toList())
                    .as(crash.when)
                    .isIn(range(crash.committed, crash.forced), range(crash.committing, crash.forced));
            assertThat(segments(folder))
                    .as(crash.when)
                    .hasSameSizeAs(JournalSummary.of(folder).segments());
            return reading.reports().size();
        }
    }
}
