package io.vmarena.records.internal.journal;

import static io.vmarena.records.internal.journal.Journals.contents;
import static io.vmarena.records.internal.journal.Journals.copyOver;
import static io.vmarena.records.internal.journal.Journals.deleteTree;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.os.OsException;
import io.vmarena.os.WatchedFiles;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.Records;
import io.vmarena.records.internal.journal.Truth.Place;
import io.vmarena.records.internal.journal.folder.Clocks;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;

/** One random history of a small journal with two openers, checked against its {@link Truth}. Every other one is harmless. */
final class Mishaps {
    private static final List<String> NAMES = List.of("a", "b");
    private static final long SEGMENT = 8 << 10;
    private static final long MAX_AGE = Duration.ofDays(1).toMillis();
    private static final long YEAR = Duration.ofDays(365).toMillis();
    private static final int EACCES = 13;
    private static final int ENOSPC = 28;
    private static final Set<String> NEED_ROOM = Set.of("allocate", "writeFirstPage");

    private enum Limit {
        NONE,
        SIZE,
        AGE
    }

    private record Opener(RecordJournal journal, Producer producer) {}

    private record Follower(LogReader reader, Place place) {}

    private record Saved(JournalCursor cursor, Place place) {}

    private record Backup(Map<String, ByteBuffer> files, BitSet history, Map<String, Place> commits) {}

    private interface Event {
        void happen() throws Exception;
    }

    private final Path folder;
    private final long seed;
    private final Random random;
    private final Limit limit;
    private final Truth truth = new Truth();
    private final List<String> story = new ArrayList<>();

    private final List<Opener> openers = new ArrayList<>();
    private final Map<String, Follower> named = new TreeMap<>();
    private final List<Follower> unnamed = new ArrayList<>();
    private final Map<String, Place> commits = new TreeMap<>();
    private final List<Saved> cursors = new ArrayList<>();
    private final List<Backup> backups = new ArrayList<>();

    private long uptime = 1000;
    private long wallError;

    /** Whether the system refuses calls just now, so that the journal may too. */
    private boolean refusing;

    Mishaps(Path folder, long seed) {
        this.folder = folder;
        this.seed = seed;
        random = new Random(seed * 0x9E3779B97F4A7C15L);
        limit = pick(List.of(Limit.values()));
    }

    /** Returns how many records were delivered. */
    long live(int events) {
        try {
            beforeEachCall(call -> {});
            open();
            for (int event = 0; event < events; event++) {
                if (random.nextInt(4) > 0) {
                    work();
                } else {
                    meetMishap();
                }
            }
            audit();
            for (Saved saved : cursors) {
                resume(saved);
            }
            return truth.delivered;
        } catch (Exception | AssertionError failure) {
            throw new AssertionError("Seed " + seed + ", limit " + limit + ": " + story, failure);
        } finally {
            close();
        }
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    private void tell(String what, Event event) throws Exception {
        story.add(what);
        event.happen();
    }

    private void beforeEachCall(Consumer<String> action) {
        WatchedFiles.watch(folder, (call, file) -> action.accept(call));
    }

    private void work() throws Exception {
        switch (random.nextInt(refusing ? 8 : 12)) {
            case 0, 1, 2 -> tell("write", this::write);
            case 3, 4 -> tell("commit", () -> readAndCommit(pick(NAMES)));
            case 5 -> tell("round", this::makeRound);
            case 6 -> tell("trim", this::trim);
            case 7 -> tell("force", this::force);
            case 8 -> tell("follow", this::followAndSave);
            case 9 -> tell("resume", () -> resume(cursors.isEmpty() ? null : pick(cursors)));
            default -> tell("time passes", this::passTime);
        }
    }

    private void meetMishap() throws Exception {
        switch (random.nextInt(seed % 2 == 0 ? 6 : 12)) {
            case 0 -> tell("deny", () -> refuse(Set.of("open", "delete"), EACCES));
            case 1 -> tell("fill", () -> refuse(NEED_ROOM, ENOSPC));
            case 2 -> tell("shift the clock", () -> wallError = (random.nextInt(3) - 1) * YEAR);
            case 3, 4 -> tell("kill", this::kill);
            case 5 -> tell("restart", this::restart);
            case 6 -> tell("copy", () -> backups.add(snapshot()));
            case 7 -> tell("copy slowly", this::copySlowly);
            case 8 -> tell("delete a segment", this::deleteSegment);
            case 9 -> tell("replace", this::replaceUnderOpeners);
            default -> tell("restore", this::restore);
        }
    }

    private void open() throws IOException {
        JournalOptions options = JournalOptions.defaults().withSegmentSize(SEGMENT);
        options = switch (limit) {
            case NONE -> options;
            case SIZE -> options.withMaxSize(6 * SEGMENT);
            case AGE -> options.withMaxAge(Duration.ofMillis(MAX_AGE));
        };
        for (int count = 0; count < 2; count++) {
            RecordJournal journal =
                    Journals.open(folder, options, new Clocks(() -> 50 * YEAR + uptime + wallError, () -> uptime));
            openers.add(new Opener(journal, journal.producer()));
        }
        for (String name : NAMES) {
            openNamed(name);
        }
        RecordJournal journal = pick(openers).journal;
        unnamed.add(new Follower(journal.reader(), placeAtOldest()));
    }

    private Place placeAtOldest() throws IOException {
        BitSet gone = audit();
        gone.and(truth.deletable);
        return new Place(new BitSet(), gone);
    }

    private void openNamed(String name) throws IOException {
        RecordJournal journal = pick(openers).journal;
        if (commits.containsKey(name)) {
            try {
                named.put(
                        name,
                        new Follower(journal.reader(name), commits.get(name).copy()));
                return;
            } catch (IOException told) {
                assertThat(truth.harmed).as("false alarm %s", told).isTrue();
                story.add(name + " is refused");
                journal.removeReader(name);
            }
        }
        commits.put(name, placeAtOldest());
        named.put(name, new Follower(journal.reader(name), commits.get(name).copy()));
    }

    private void close() {
        openers.forEach(opener -> opener.journal.close());
        openers.clear();
        named.clear();
        unnamed.clear();
    }

    private void restart() throws IOException {
        close();
        open();
    }

    private void write() {
        Opener opener = pick(openers);
        RecordHandler writer = random.nextBoolean() ? opener.journal::append : opener.producer::append;
        for (int left = 1 + random.nextInt(12); left > 0; left--) {
            int id = truth.newId(uptime);
            try {
                writer.onRecord(id, Records.payload(id, random.nextInt(20) == 0 ? 5000 : random.nextInt(600)));
            } catch (ArenaExhaustedException full) {
                assertThat(refusing || limit == Limit.SIZE).as("%s", full).isTrue();
                return;
            }
            truth.history.set(id);
        }
        story.add("up to " + truth.history.length());
    }

    private void readAndCommit(String name) throws IOException {
        Follower follower = named.get(name);
        Place place = follower.place;
        story.add(name);
        if (!truth.harmed && random.nextBoolean()) {
            truth.poll(follower.reader, place.got(), random.nextInt(10));
            place.settled().or(place.got());
        } else {
            truth.follow(follower.reader, place, true);
        }
        // Until it returns, either commit may stand.
        commits.put(name, new Place(commits.get(name).got(), Truth.copyOf(place.settled())));
        noteDeletable(false);
        try {
            ((NamedReader) follower.reader).commit();
            commits.put(name, place.copy());
        } catch (IOException refused) {
            assertThat(refusing || truth.harmed).as("%s", refused).isTrue();
        }
    }

    private void noteDeletable(boolean trimming) {
        truth.history.stream()
                .filter(id -> commits.values().stream()
                        .allMatch(place -> place.settled().get(id)))
                .filter(id ->
                        trimming || limit == Limit.SIZE || (limit == Limit.AGE && uptime - truth.timeOf(id) > MAX_AGE))
                .forEach(truth.deletable::set);
    }

    private void trim() throws IOException {
        if (random.nextInt(3) == 0) {
            noteDeletable(true);
            pick(openers).journal.trim();
        }
    }

    private void passTime() {
        uptime += random.nextLong(MAX_AGE * 2 / 3);
        noteDeletable(false);
    }

    private void makeRound() throws ReflectiveOperationException {
        Field journal = RecordJournal.class.getDeclaredField("journal");
        journal.setAccessible(true);
        for (Opener opener : openers) {
            ((Journal) journal.get(opener.journal)).janitor.tryRound();
        }
    }

    private void force() throws IOException {
        try {
            pick(openers).journal.force();
        } catch (UncheckedIOException refused) {
            assertThat(refusing || truth.harmed).as("%s", refused).isTrue();
            return;
        }
        audit();
    }

    private BitSet audit() throws IOException {
        try (RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            return truth.audit(journal.reader());
        }
    }

    private void followAndSave() {
        Follower follower = pick(unnamed);
        if (random.nextInt(4) == 0) {
            follower = new Follower(
                    pick(openers).journal.readerAtEnd(), new Place(new BitSet(), Truth.copyOf(truth.history)));
        } else if (random.nextInt(4) > 0) {
            truth.follow(follower.reader, follower.place, false);
        }
        story.add("saved as " + cursors.size());
        cursors.add(new Saved(JournalCursor.parse(follower.reader.cursor()), follower.place.copy()));
    }

    private void resume(Saved saved) {
        if (saved == null) {
            return;
        }
        story.add("cursor " + cursors.indexOf(saved));
        LogReader reader;
        try {
            reader = pick(openers).journal.reader(saved.cursor.toBytes());
        } catch (IllegalArgumentException told) {
            assertThat(truth.harmed).as("false alarm %s", told).isTrue();
            return;
        }
        truth.follow(reader, saved.place.copy(), false);
    }

    /** Refuses all or some of these calls for a while, which may fail any work but must cost nothing. */
    private void refuse(Set<String> calls, int error) throws Exception {
        int oneIn = 1 + random.nextInt(3);
        refusing = true;
        beforeEachCall(call -> {
            if (calls.contains(call) && random.nextInt(oneIn) == 0) {
                throw new OsException(call, error, "refused");
            }
        });
        for (int left = 1 + random.nextInt(5); left > 0; left--) {
            try {
                work();
            } catch (IOException | UncheckedIOException refused) {
                assertThat(refused).hasRootCauseInstanceOf(OsException.class);
            }
        }
        beforeEachCall(call -> {});
        refusing = false;
        story.add("allow");
    }

    private Backup snapshot() {
        return new Backup(contents(folder), Truth.copyOf(truth.history), new TreeMap<>(commits));
    }

    /** Goes on from the files as they were before some call of the system, which is what a kill there leaves. */
    private void kill() throws Exception {
        List<Backup> left = new ArrayList<>();
        int[] calls = {random.nextInt(60)};
        beforeEachCall(call -> {
            if (calls[0]-- == 0) {
                story.add("killed before " + call);
                left.add(snapshot());
            }
        });
        while (left.isEmpty()) {
            switch (random.nextInt(4)) {
                case 0 -> tell("commit", () -> readAndCommit(pick(NAMES)));
                case 1 -> tell("round", this::makeRound);
                default -> tell("write", this::write);
            }
        }
        close();
        deleteTree(folder);
        putBack(left.getFirst());
    }

    /** Copies the files in any order while work goes on. */
    private void copySlowly() throws Exception {
        Backup backup = snapshot();
        List<String> names = new ArrayList<>(backup.files.keySet());
        Collections.shuffle(names, random);
        int early = random.nextInt(names.size());
        for (int left = random.nextInt(4); left >= 0; left--) {
            work();
        }
        Backup later = snapshot();
        boolean earlyCommits = random.nextBoolean();
        backup.files.forEach((name, bytes) -> {
            if (name.startsWith("readers") ? earlyCommits : names.indexOf(name) < early) {
                later.files.put(name, bytes);
            }
        });
        backups.add(new Backup(later.files, backup.history, earlyCommits ? backup.commits : later.commits));
    }

    /** The round comes before the next poll, as a gap is reported once though writers may still add to it. */
    private void deleteSegment() throws Exception {
        List<Path> segments = Journals.segments(folder);
        if (!segments.isEmpty()) {
            truth.harmed = true;
            Path segment = random.nextBoolean() ? segments.getLast() : pick(segments);
            story.add(segment.getFileName().toString());
            Files.delete(segment);
            if (random.nextBoolean()) {
                tell("write", this::write);
                tell("force", this::force);
            }
            makeRound();
        }
    }

    private void restore() throws IOException {
        if (backups.isEmpty()) {
            return;
        }
        Backup backup = pick(backups);
        story.add("backup " + backups.indexOf(backup));
        truth.harmed = true;
        close();
        BitSet known = Truth.copyOf(truth.history);
        boolean seam = false;
        switch (random.nextInt(3)) {
            case 0 -> {
                story.add("into an empty folder");
                deleteTree(folder);
            }
            case 1 -> {
                story.add("over the files");
                List<Path> segments = Journals.segments(folder);
                seam = !segments.isEmpty()
                        && !backup.files.containsKey(
                                segments.getLast().getFileName().toString());
            }
            default -> {
                story.add("but not the readers");
                Map<String, ByteBuffer> files = new TreeMap<>(backup.files);
                files.keySet().removeIf(name -> name.startsWith("readers"));
                backup = new Backup(files, backup.history, new TreeMap<>(commits));
                for (Path segment : Journals.segments(folder)) {
                    Files.delete(segment);
                }
            }
        }
        putBack(backup);
        if (seam) {
            truth.beforeASeam.or(Truth.without(truth.history, known));
        }
    }

    /** Whoever had the old folder open must learn of it. */
    private void replaceUnderOpeners() throws Exception {
        Backup backup = snapshot();
        deleteTree(folder);
        copyOver(backup.files, folder);
        for (Opener opener : openers) {
            assertThatThrownBy(opener.journal::force).isInstanceOf(UncheckedIOException.class);
        }
        makeRound();
        for (Follower follower : named.values()) {
            assertThatThrownBy(() -> truth.drain(follower.reader, new BitSet())).hasMessageContaining("open it again");
        }
        restart();
    }

    private void putBack(Backup backup) throws IOException {
        copyOver(backup.files, folder);
        commits.putAll(backup.commits);
        BitSet found = new BitSet();
        try (RecordJournal journal = RecordJournal.openReadOnly(folder)) {
            truth.drain(journal.reader(), found);
        }
        truth.goBack(backup.history, found);
        noteDeletable(false);
        open();
    }
}
