package io.vmarena.records.internal.log;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.range;
import static io.vmarena.records.Records.take;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_INT_UNALIGNED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaOptions;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.LogReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import io.vmarena.records.Records;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.testing.Pause;
import io.vmarena.testing.Threads;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class RecordLogTest {
    @Test
    void allReadersSeeRacingAppendsInTheSameOrder() throws Exception {
        try (RecordLog log = RecordLog.create()) {
            Callable<List<Integer>> follow = () -> {
                List<Integer> types = new ArrayList<>();
                RecordReader reader = log.reader();
                while (types.size() < 40_000) {
                    reader.poll(checking(types::add), 100, FOREVER);
                }
                return types;
            };
            Future<List<Integer>> live = Threads.start(follow);
            Threads.inParallel(4, thread -> {
                for (int type = thread; type < 40_000; type += 4) {
                    log.append(type, payload(type, type % 997 == 0 ? 20_000 : type % 30));
                }
            });
            assertThat(live.get()).isEqualTo(follow.call());
            assertThat(live.get().stream().sorted().toList()).isEqualTo(range(0, 40_000));
        }
    }

    @Test
    void anAppendThatIsStillBeingCopiedHoldsBackLaterAppendsOnly() {
        LogSupply supply = new MemoryLogSupply(ArenaOptions.defaults(), VirtualMemory.system(), 256);
        try (RecordLog log = Records.logOn(supply)) {
            long frame = new LogAppender(supply).reserve(8);
            range(1, 50_000).forEach(type -> log.append(type, payload(type, 8)));
            log.producer().append(-1, payload(-1, 8));
            RecordReader reader = log.reader();
            assertThat(drain(reader)).containsExactly(-1);
            Words.setRelease(supply.view(frame), frame, Frame.recordHeader(0, 0));
            assertThat(drain(reader)).isEqualTo(range(0, 50_000));
        }
    }

    @Test
    void aWriterStalledBetweenItsClaimAndTheTopHoldsUpNobody() {
        LogSupply supply = new MemoryLogSupply(ArenaOptions.defaults(), VirtualMemory.system(), 64 << 10);
        try (RecordLog log = Records.logOn(supply)) {
            supply.commitRoom(256);
            Words.setRelease(supply.view(256), 0, Chunk.claim(0, 77, 256));
            assertThat(log.append(1, payload(1, 8))).isGreaterThan(256);
            assertThat(drain(log.reader())).containsExactly(1);
        }
    }

    @Test
    void aPositionLeadsBackToItsRecord() {
        try (RecordLog log = RecordLog.create();
                Producer producer = log.producer()) {
            long claimed = log.positionOf(producer.claim(0, 0));
            assertThatIllegalArgumentException().isThrownBy(() -> log.get(claimed));
            producer.publish();
            List<Long> positions = List.of(claimed, log.append(1, payload(1, 5)), log.append(2, payload(2, 99_999)));
            List<Long> seen = new ArrayList<>();
            log.reader().poll((type, payload) -> seen.add(log.positionOf(payload)), 9);
            assertThat(seen).isEqualTo(positions);
            assertThat(log.get(claimed).byteSize()).isZero();
            assertThat(log.get(positions.get(2)).mismatch(payload(2, 99_999))).isEqualTo(-1);
            assertThat(log.get(claimed).isReadOnly()).isTrue();
            for (long bad : new long[] {-8, 0, 8, claimed + 1, log.used() + 8, 1L << 35, Long.MAX_VALUE - 7}) {
                assertThatIllegalArgumentException().isThrownBy(() -> log.get(bad));
            }
            assertThatIllegalArgumentException().isThrownBy(() -> log.positionOf(payload(0, 8)));
        }
    }

    @Test
    void aRecordCostsAboutEightBytesAndMayHoldAGibibyte() {
        try (RecordLog log = RecordLog.create();
                Producer producer = log.producer()) {
            range(0, 100_000).forEach(type -> producer.append(type, payload(type, 32)));
            assertThat(log.used() / 100_000).isEqualTo(40);
            for (int type = 1; type <= 5; type++) {
                producer.claim(-type, 1 << 30).set(JAVA_INT, (1 << 30) - 4, -type);
                producer.publish();
            }
            List<Integer> ends = new ArrayList<>();
            log.reader()
                    .poll(
                            (type, payload) -> ends.add(payload.get(JAVA_INT_UNALIGNED, payload.byteSize() - 4)),
                            200_000);
            assertThat(ends).hasSize(100_005).endsWith(-1, -2, -3, -4, -5);
        }
    }

    @Test
    void resetIsRefusedWhileAProducerIsOpen() {
        try (RecordLog log = RecordLog.create()) {
            try (Producer producer = log.producer()) {
                producer.append(1, payload(1, 8));
                assertThatIllegalStateException().isThrownBy(log::reset).withMessageContaining("producers are open");
                assertThat(drain(log.reader())).containsExactly(1);
            }
            log.reset();
            assertThat(log.used()).isZero();
            assertThat(drain(log.reader())).isEmpty();
        }
    }

    @Test
    void aReaderPausedDuringAResetThrowsAndTakesNoNewRecord() throws Exception {
        try (RecordLog log = RecordLog.create()) {
            range(0, 100).forEach(type -> log.append(type, payload(type, 8)));
            LogReader idle = log.reader();
            take(idle, 50);
            byte[] cursor = idle.cursor();
            Pause halfWay = new Pause();
            List<Integer> seen = new ArrayList<>();
            Future<Integer> paused = Threads.start(() -> log.reader()
                    .poll(
                            (type, payload) -> {
                                seen.add(type);
                                if (type == 49) {
                                    halfWay.hold();
                                }
                            },
                            100));
            halfWay.awaitReached();
            log.reset();
            range(1000, 1100).forEach(type -> log.append(type, payload(type, 8)));
            halfWay.resume();
            assertThatThrownBy(paused::get).hasCauseInstanceOf(IllegalStateException.class);
            assertThat(seen).isEqualTo(range(0, 50));
            assertThatIllegalStateException().isThrownBy(() -> drain(idle)).withMessageContaining("reset");
            assertThatIllegalArgumentException().isThrownBy(() -> log.reader(cursor));
            assertThat(drain(log.reader())).isEqualTo(range(1000, 1100));
        }
    }

    @Property(tries = 60, seed = "20261221")
    void aReaderResumedFromCursorsLosesAndRepeatsNothing(@ForAll long seed) {
        Random random = new Random(seed);
        try (RecordLog log = RecordLog.create()) {
            Producer[] producers = {log.producer(), log.producer(), log.producer()};
            int[] written = new int[4];
            int[] read = new int[4];
            RecordHandler inOrder = checking(type -> assertThat(type / 4).isEqualTo(read[type % 4]++));
            LogReader reader = log.reader();
            for (int step = 0; step < 400; step++) {
                int writer = random.nextInt(4);
                int type = written[writer]++ * 4 + writer;
                MemorySegment payload = payload(type, random.nextInt(random.nextInt(30) == 0 ? 30_000 : 150));
                if (writer == 3) {
                    log.append(type, payload);
                } else {
                    producers[writer].append(type, payload);
                }
                if (random.nextInt(8) == 0) {
                    reader.poll(inOrder, random.nextInt(10));
                    reader = log.reader(reader.cursor());
                }
            }
            reader.poll(inOrder, Integer.MAX_VALUE);
            assertThat(read).isEqualTo(written);
        }
    }

    @Test
    void aForeignOrDamagedCursorIsRefused() {
        try (RecordLog log = RecordLog.create();
                RecordLog other = RecordLog.create()) {
            log.append(1, payload(1, 8));
            LogReader reader = log.reader();
            drain(reader);
            byte[] cursor = reader.cursor();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> other.reader(cursor))
                    .withMessageContaining("another log");
            for (int i = 0; i < cursor.length; i++) {
                byte[] flipped = cursor.clone();
                flipped[i] ^= 1;
                byte[] cut = Arrays.copyOf(cursor, i);
                assertThatIllegalArgumentException().isThrownBy(() -> log.reader(flipped));
                assertThatIllegalArgumentException().isThrownBy(() -> log.reader(cut));
            }
        }
    }

    @Test
    void aProducerThatTwoThreadsCloseAtOnceCountsAsClosedOnce() throws Exception {
        try (RecordLog log = RecordLog.create()) {
            List<Producer> producers =
                    Stream.generate(log::producer).limit(200_000).toList();

            Threads.inParallel(2, thread -> producers.forEach(Producer::close));

            assertThatCode(log::reset).doesNotThrowAnyException();
        }
    }

    @Test
    void tryAppendRefusesWhatDoesNotFitAndChangesNothing() {
        try (RecordLog log = RecordLog.create(ArenaOptions.defaults().withCapacity(32 << 10))) {
            assertThat(log.get(log.tryAppend(1, payload(1, 20_000))).byteSize()).isEqualTo(20_000);
            long used = log.used();
            assertThat(log.tryAppend(2, payload(2, 20_000))).isEqualTo(-1);
            assertThat(log.tryAppend(2, payload(2, 20_000), 0, 16_000)).isEqualTo(-1);
            assertThat(log.used()).isEqualTo(used);
            assertThat(log.tryAppend(3, payload(3, 100), 0, 8)).isPositive();
            assertThat(drain(log.reader())).containsExactly(1, 3);
        }
    }

    @Test
    void aPartOfASegmentIsAppendedAndOneOutsideItIsRefused() {
        MemorySegment source = payload(1, 30_000);
        try (RecordLog log = RecordLog.create()) {
            for (long size : new long[] {0, 5, 20_000}) {
                assertThat(log.get(log.append(1, source, 3, size)).mismatch(source.asSlice(3, size)))
                        .isEqualTo(-1);
                assertThat(log.get(log.tryAppend(1, source, 7, size)).mismatch(source.asSlice(7, size)))
                        .isEqualTo(-1);
            }
            long used = log.used();
            for (long[] part : new long[][] {{-1, 1}, {0, -1}, {1, 30_000}, {Long.MAX_VALUE, 2}}) {
                assertThatThrownBy(() -> log.append(1, source, part[0], part[1]))
                        .isInstanceOf(IndexOutOfBoundsException.class);
                assertThatThrownBy(() -> log.tryAppend(1, source, part[0], part[1]))
                        .isInstanceOf(IndexOutOfBoundsException.class);
            }
            assertThat(log.used()).isEqualTo(used);
        }
    }
}
