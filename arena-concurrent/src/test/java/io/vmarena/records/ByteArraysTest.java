package io.vmarena.records;

import static io.vmarena.records.Records.FOREVER;
import static io.vmarena.records.Records.drain;
import static io.vmarena.records.Records.range;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each store takes a payload from an array, through each form. */
class ByteArraysTest {
    private static final int COUNT = 300;
    private static final ArenaOptions SMALL = ArenaOptions.defaults().withCapacity(1 << 20);
    private static final byte[] TOO_LARGE = new byte[2 << 20];

    @TempDir
    Path folder;

    private interface Form {
        boolean write(int type, byte[] payload) throws InterruptedException;
    }

    private interface Required {
        void write(int type, byte[] payload);
    }

    private static void check(RecordReader reader, Required append, Form... tries) throws InterruptedException {
        for (int type = 0; type < COUNT; type++) {
            append.write(type, bytes(type));
        }
        assertThatThrownBy(() -> append.write(0, TOO_LARGE)).isInstanceOf(ArenaExhaustedException.class);
        assertThatThrownBy(() -> append.write(0, null)).isInstanceOf(NullPointerException.class);
        assertThat(drain(reader)).isEqualTo(range(0, COUNT));
        for (Form form : tries) {
            for (int type = 0; type < COUNT; type++) {
                assertThat(form.write(type, bytes(type))).isTrue();
            }
            assertThat(form.write(0, TOO_LARGE)).isFalse();
            assertThat(drain(reader)).isEqualTo(range(0, COUNT));
        }
    }

    private static void check(RecordReader reader, Producer producer) throws InterruptedException {
        check(reader, producer::append, producer::tryAppend, (type, bytes) -> producer.tryAppend(type, bytes, FOREVER));
    }

    private static byte[] bytes(int type) {
        return Records.payload(type, type).toArray(JAVA_BYTE);
    }

    @Test
    void logs() throws Exception {
        for (RecordLog log : List.of(RecordLog.create(SMALL), RecordLog.open(folder.resolve("log"), SMALL))) {
            try (log) {
                LogReader reader = log.reader();
                check(reader, log.producer());
                check(reader, log::append, (type, bytes) -> log.tryAppend(type, bytes) >= 0);
                assertThat(log.get(log.append(9, bytes(9))).toArray(JAVA_BYTE)).isEqualTo(bytes(9));
            }
        }
    }

    @Test
    void queues() throws Exception {
        for (RecordQueue queue : List.of(RecordQueue.create(SMALL), RecordQueue.open(folder.resolve("queue"), SMALL))) {
            try (queue) {
                RecordReader reader = queue.reader();
                check(reader, queue.producer());
                check(reader, queue::append, queue::tryAppend, (type, bytes) -> queue.tryAppend(type, bytes, FOREVER));
            }
        }
    }

    @Test
    void journal() throws Exception {
        try (RecordJournal journal =
                RecordJournal.open(folder, JournalOptions.defaults().withMaxSize(1 << 20))) {
            LogReader reader = journal.reader();
            check(reader, journal.producer());
            check(
                    reader,
                    journal::append,
                    journal::tryAppend,
                    (type, bytes) -> journal.tryAppend(type, bytes, Duration.ZERO));
        }
    }
}
