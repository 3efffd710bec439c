package io.vmarena.stress.model;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.SmallChunks;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Opens one small queue file many times. To each other the openers are as separate as processes. */
final class Openers implements AutoCloseable {
    /** Eleven units and one hazard, so that searches are short, room is soon gone, and both kinds of producer occur. */
    private static final ArenaOptions SMALLEST = ArenaOptions.defaults().withCapacity(4096);

    /** Fits only if every unit is free. */
    static final int LARGEST = 11 * 256 - 160;

    private final Path file;
    private final List<RecordQueue> opened = new ArrayList<>();

    Openers(Path directory) throws IOException {
        file = directory.resolve("queue");
        Files.deleteIfExists(file);
    }

    RecordQueue open() {
        try {
            opened.add(SmallChunks.sharedQueue(file, SMALLEST));
            return opened.getLast();
        } catch (IOException refused) {
            throw new UncheckedIOException(refused);
        }
    }

    static void assertAllRoomIsBack(RecordQueue queue) {
        assertThat(queue.producer().tryClaim(0, LARGEST))
                .as("a claim of all room in %s", queue)
                .isNotNull();
    }

    @Override
    public void close() {
        opened.forEach(RecordQueue::close);
    }
}
