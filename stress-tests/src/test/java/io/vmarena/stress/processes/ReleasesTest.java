package io.vmarena.stress.processes;

import static io.vmarena.stress.processes.ReleasePeer.NUMBERS_PER_STREAM;
import static io.vmarena.stress.processes.ReleasePeer.QUEUE_FILLING_STREAM;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.stress.processes.ReleasePeer.Kind;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The last release and today's code share a store, each in processes of its own and in either role. */
@EnabledIfSystemProperty(
        named = "vmarena.lastRelease",
        matches = ".+",
        disabledReason = "stress-tests/releases runs it")
class ReleasesTest {
    private static final int MANY = 10_000;

    /** Several chunks of a queue, so that a producer has got a hazard, and more than a segment of a journal. */
    private static final int SOME = 300;

    private static final Path FIRST_SEGMENT = Path.of("store", "000000000001.vmlog");

    enum Release {
        FIRST("vmarena.firstRelease"),
        LAST("vmarena.lastRelease"),
        TODAY("java.class.path");

        private final String classPathProperty;

        Release(String classPathProperty) {
            this.classPathProperty = classPathProperty;
        }

        Release other() {
            return this == TODAY ? LAST : TODAY;
        }
    }

    @TempDir
    Path directory;

    private final List<Child> children = new ArrayList<>();

    // How many records each stream has had.
    private final Map<Integer, Integer> written = new HashMap<>();
    private final Map<Integer, Integer> received = new HashMap<>();

    static Stream<Release> bothWays() {
        return Stream.of(Release.LAST, Release.TODAY);
    }

    static Stream<Arguments> eachStoreBothWays() {
        return Stream.of(Kind.values()).flatMap(kind -> bothWays().map(release -> Arguments.of(kind, release)));
    }

    @AfterEach
    void endPeers() {
        children.forEach(Child::close);
    }

    @ParameterizedTest
    @MethodSource("eachStoreBothWays")
    void oneReadsWhileTheOtherWritesAndThenWhileBothDo(Kind kind, Release reading) throws Exception {
        Peer reader = new Peer(reading, kind);
        Peer foreign = new Peer(reading.other(), kind);
        Peer own = new Peer(reading, kind);
        reader.ask("reader");

        foreign.startWriting(MANY, 0, 1, 2);
        reader.readAll();
        foreign.answer();

        foreign.startWriting(MANY, 0, 1, 2);
        own.startWriting(MANY, 4, 5, 6);
        reader.readAll();
        foreign.answer();
        own.answer();
    }

    @ParameterizedTest
    @MethodSource("eachStoreBothWays")
    void orderedAppendsOfBothHaveOneOrder(Kind kind, Release reading) throws Exception {
        Peer reader = new Peer(reading, kind);
        Peer other = new Peer(reading.other(), kind);
        List<Integer> turns = new ArrayList<>();
        for (int number = 0; number < SOME; number++) {
            reader.write(1, 1);
            other.write(1, 3);
            turns.addAll(List.of(NUMBERS_PER_STREAM + number, 3 * NUMBERS_PER_STREAM + number));
        }

        reader.ask("reader");

        assertThat(reader.readAll()).isEqualTo(turns);
    }

    /** In a journal the other seals the claim's segment meanwhile. */
    @ParameterizedTest
    @MethodSource("eachStoreBothWays")
    void anOpenClaimOutlastsTheWritesOfTheOther(Kind kind, Release claiming) throws Exception {
        Peer claimer = new Peer(claiming, kind);
        claimer.write(1, 0);
        claimer.ask("claim 0");
        Peer other = new Peer(claiming.other(), kind);
        other.ask("reader");
        for (int round = 0; round < 5; round++) {
            other.write(SOME, 2 + round % 2);
            other.readAll();
        }

        claimer.publish(0);
        claimer.write(SOME, 0);

        assertThat(other.readAll()).hasSize(1 + SOME);
    }

    @ParameterizedTest
    @MethodSource("bothWays")
    void aQueueRecallsIdleProducersButNoneInsideARecord(Release recalling) throws Exception {
        Peer recaller = new Peer(recalling, Kind.QUEUE);
        Peer holder = new Peer(recalling.other(), Kind.QUEUE);
        recaller.ask("reader");
        leaveIdleWithHazards(holder, recaller, 0, 2, 4);

        assertThat(recaller.offer(QUEUE_FILLING_STREAM))
                .as("the idle gave up their room")
                .isTrue();
        recaller.readAll();

        leaveIdleWithHazards(holder, recaller, 0, 2, 4);
        holder.ask("claim 2");
        assertThat(recaller.offer(QUEUE_FILLING_STREAM))
                .as("an open claim lost its room")
                .isFalse();
        holder.publish(2);
        recaller.readAll();

        assertThat(recaller.offer(QUEUE_FILLING_STREAM)).isTrue();
        recaller.readAll();
    }

    @ParameterizedTest
    @MethodSource("bothWays")
    void aQueueTakesTheRoomOfAWriterOnlyOnceItIsKilled(Release surviving) throws Exception {
        Peer survivor = new Peer(surviving, Kind.QUEUE);
        Peer victim = new Peer(surviving.other(), Kind.QUEUE);
        survivor.ask("reader");
        leaveIdleWithHazards(victim, survivor, 0);
        victim.ask("claim 0");
        victim.ask("claim 2");
        assertThat(survivor.offer(QUEUE_FILLING_STREAM))
                .as("a live writer lost its room")
                .isFalse();

        victim.child.kill();

        survivor.write(1, QUEUE_FILLING_STREAM);
        survivor.readAll();
    }

    /** A cursor lists the chunks that may still get records, so it shows whom its reader takes for alive. */
    @ParameterizedTest
    @CsvSource({"LOG, LAST", "LOG, TODAY", "JOURNAL, LAST", "JOURNAL, TODAY"})
    void aReaderLeavesTheChunkOfAWriterOnlyOnceItIsKilled(Kind kind, Release surviving) throws Exception {
        Peer survivor = new Peer(surviving, kind);
        Peer victim = new Peer(surviving.other(), kind);
        victim.write(3, 0);
        victim.ask("claim 0");
        survivor.ask("reader");
        survivor.readAll();
        int withTheChunk = survivor.ask("cursor").length();

        victim.child.kill();

        while (survivor.ask("cursor").length() >= withTheChunk) {
            assertThat(survivor.ask("poll")).isEmpty();
        }
        survivor.write(SOME, 2, 3);
        survivor.readAll();
    }

    @ParameterizedTest
    @MethodSource("bothWays")
    void aShutdownByOneIsObeyedAndDrainedByTheOther(Release stopping) throws Exception {
        Peer stopper = new Peer(stopping, Kind.QUEUE);
        Peer other = new Peer(stopping.other(), Kind.QUEUE);
        Peer reader = new Peer(stopping.other(), Kind.QUEUE);
        reader.ask("reader");
        leaveIdleWithHazards(other, reader, 0, 2);
        leaveIdleWithHazards(stopper, reader, 4);
        stopper.write(5, 4, 5);
        other.write(5, 0, 1);
        other.ask("claim 2");

        stopper.ask("shutdown");

        for (String write : List.of("offer 0", "offer 1", "publish 2")) {
            assertThat(other.refusalOf(write)).contains("IllegalStateException", "shut down");
        }
        assertThat(reader.ask("drained")).isEqualTo("false");
        reader.readAll();
        assertThat(reader.ask("drained")).isEqualTo("true");

        other.ask("close");
        reader.ask("close");
        Peer late = new Peer(stopping.other(), Kind.QUEUE);
        assertThat(late.refusalOf("offer 6")).contains("shut down");
        late.ask("close");
        stopper.ask("close");
        assertThat(new Peer(stopping, Kind.QUEUE).offer(6))
                .as("it is open once all have left")
                .isTrue();
    }

    /** The next reader goes on behind the queue's last handler, or at the journal's last commit. */
    @ParameterizedTest
    @CsvSource({"QUEUE, LAST", "QUEUE, TODAY", "JOURNAL, LAST", "JOURNAL, TODAY"})
    void aReaderKeepsTheOtherOutUntilItIsKilledAndHandsOverItsPlace(Kind kind, Release holding) throws Exception {
        Peer holder = new Peer(holding, kind);
        Peer next = new Peer(holding.other(), kind);
        holder.ask("reader");
        next.write(SOME / 2, 0, 1);
        holder.read(SOME / 3);

        assertThat(next.refusalOf("reader")).contains("IllegalStateException", "reader");

        holder.child.kill();
        next.ask("reader");
        next.readAll();
    }

    @ParameterizedTest
    @MethodSource("bothWays")
    void aNamedReaderHoldsTheOtherAtTheSizeLimitUntilItCommits(Release reading) throws Exception {
        Peer reader = new Peer(reading, Kind.JOURNAL);
        Peer writer = new Peer(reading.other(), Kind.JOURNAL);
        reader.ask("reader");
        while (writer.offer(0) && writer.offer(1)) {
            assertThat(directory.resolve(FIRST_SEGMENT)).exists();
        }

        reader.readAll();
        writer.write(SOME, 0, 1);

        assertThat(directory.resolve(FIRST_SEGMENT)).doesNotExist();
        reader.readAll();
    }

    @ParameterizedTest
    @EnumSource(names = {"LOG", "JOURNAL"})
    void aCursorPassesForwardAndIsRefusedBack(Kind kind) throws Exception {
        Peer from = new Peer(Release.LAST, kind);
        Peer to = new Peer(Release.TODAY, kind);
        from.ask("reader");
        from.write(SOME, 0, 1);
        to.write(SOME, 2, 3);
        from.read(SOME + 1);
        to.ask("reader-at " + from.ask("cursor"));
        to.read(SOME + 1);

        assertThat(from.refusalOf("reader-at " + to.ask("cursor"))).contains("not a version 1 cursor");
        assertThat(to.readAll()).isNotEmpty();
    }

    @ParameterizedTest
    @CsvSource({"LOG, FIRST", "LOG, LAST", "QUEUE, LAST", "JOURNAL, LAST"})
    void whatAReleaseWroteAndClosedOpensWholeToday(Kind kind, Release release) throws Exception {
        Peer earlier = new Peer(release, kind);
        earlier.write(kind == Kind.QUEUE ? SOME / 3 : 3 * SOME, 0, 1, 2);
        earlier.ask("close");

        Peer today = new Peer(Release.TODAY, kind);
        today.ask("reader");
        assertThat(today.readAll()).isNotEmpty();
        today.write(SOME / 3, 4, 5);
        assertThat(today.readAll()).isNotEmpty();
    }

    /** The first record of a chunk goes without the hazard, so the last here makes sure that the next is not one. */
    private static void leaveIdleWithHazards(Peer writer, Peer reader, int... streams) throws Exception {
        writer.startWriting(SOME, streams);
        reader.readAll();
        writer.answer();
        writer.write(1, streams);
        reader.readAll();
    }

    /** A {@link ReleasePeer}, whose writes and reads are counted. */
    private final class Peer {
        final Child child;

        Peer(Release release, Kind kind) throws Exception {
            String classPath = System.getProperty(release.classPathProperty);
            child = Child.onClassPath(classPath, ReleasePeer.class, kind, directory.resolve("store"));
            children.add(child);
            child.expect("ok");
        }

        String ask(String command) throws Exception {
            child.send(command);
            return answer();
        }

        String answer() throws Exception {
            return child.expect("ok");
        }

        String refusalOf(String command) throws Exception {
            child.send(command);
            return child.expect("refused");
        }

        void startWriting(int count, int... streams) throws Exception {
            IntStream.of(streams).forEach(stream -> written.merge(stream, count, Integer::sum));
            child.send("write " + count + " "
                    + IntStream.of(streams).mapToObj(String::valueOf).collect(Collectors.joining(" ")));
        }

        void write(int count, int... streams) throws Exception {
            startWriting(count, streams);
            answer();
        }

        /** Writes a record if there is room now. */
        boolean offer(int stream) throws Exception {
            boolean taken = Boolean.parseBoolean(ask("offer " + stream));
            if (taken) {
                written.merge(stream, 1, Integer::sum);
            }
            return taken;
        }

        void publish(int stream) throws Exception {
            ask("publish " + stream);
            written.merge(stream, 1, Integer::sum);
        }

        /** Checks that each record is the next of its stream, whichever peer read the one before. */
        List<Integer> read(int count) throws Exception {
            List<Integer> ids;
            try (Scanner words = new Scanner(ask("read " + count))) {
                ids = words.tokens().map(Integer::valueOf).toList();
            }
            for (int id : ids) {
                int stream = id / NUMBERS_PER_STREAM;
                int expected = received.merge(stream, 1, Integer::sum) - 1;
                assertThat(id % NUMBERS_PER_STREAM)
                        .as("the next of stream %d", stream)
                        .isEqualTo(expected);
            }
            return ids;
        }

        /** Reads all that was written and not yet read, and checks that there is no more. */
        List<Integer> readAll() throws Exception {
            List<Integer> ids = read(total(written) - total(received));
            assertThat(received).isEqualTo(written);
            assertThat(ask("poll")).isEmpty();
            return ids;
        }
    }

    private static int total(Map<Integer, Integer> counts) {
        return counts.values().stream().mapToInt(Integer::intValue).sum();
    }
}
