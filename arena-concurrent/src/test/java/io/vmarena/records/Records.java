package io.vmarena.records;

import static io.vmarena.records.Records.checking;
import static io.vmarena.records.Records.payload;
import static io.vmarena.records.Records.take;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.internal.ipc.QueueFileOpener;
import io.vmarena.records.internal.journal.Setting;
import io.vmarena.records.internal.log.LogSupply;
import io.vmarena.records.internal.queue.QueueSupply;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Makes and collects records for tests. A payload's bytes follow from its type and size. */
public final class Records {
    public static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE);

    private Records() {}

    public static MemorySegment payload(int type, int size) {
        byte[] bytes = new byte[size];
        for (int i = 0; i < size; i++) {
            bytes[i] = (byte) ((type * 31 + i * 7 + (i >> 8)) | 1);
        }
        return MemorySegment.ofArray(bytes);
    }

    /** Returns a handler that checks each payload and passes its type on. */
    public static RecordHandler checking(IntConsumer types) {
        return (type, payload) -> {
            if (payload.mismatch(payload(type, (int) payload.byteSize())) >= 0
                    || payload.address() % 8 != 0
                    || !payload.isReadOnly()) {
                throw new AssertionError("Record " + type + " is not whole, aligned and read-only: " + payload);
            }
            types.accept(type);
        };
    }

    /** Returns the types of all that one poll delivers. */
    public static List<Integer> drain(RecordReader reader) {
        return take(reader, Integer.MAX_VALUE);
    }

    public static List<Integer> take(RecordReader reader, int limit) {
        List<Integer> types = new ArrayList<>();
        assertThat(reader.poll(checking(types::add), limit)).isEqualTo(types.size());
        return types;
    }

    public static List<Integer> range(int from, int to) {
        return IntStream.range(from, to).boxed().toList();
    }

    /** Stores a word in a file, as another process might. */
    public static void overwrite(Path file, long position, long word) throws IOException {
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
            channel.write(
                    ByteBuffer.allocate(Long.BYTES)
                            .order(ByteOrder.LITTLE_ENDIAN)
                            .putLong(0, word),
                    position);
        }
    }

    public static RecordLog logOn(LogSupply supply) {
        return new RecordLog(supply, true);
    }

    public static RecordQueue queueIn(Path file, ArenaOptions options, QueueFileOpener.Setting setting)
            throws IOException {
        return RecordQueue.open(file, options, setting);
    }

    public static RecordJournal journalWith(Path folder, JournalOptions options, Setting setting) throws IOException {
        return new RecordJournal(folder, options, true, setting);
    }

    public static RecordQueue queueOn(QueueSupply supply) {
        return new RecordQueue(supply);
    }
}
