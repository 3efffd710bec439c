package io.vmarena.cli.ingest;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.records.Producer;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** Waits for a reader in another process to make room, and says so once if that takes long. */
final class RoomWait implements Ingestion.WhenFull {
    private static final Duration PATIENCE = Duration.ofSeconds(1);

    private final Consumer<String> warnings;

    /** Decides which thread speaks; carries no data. */
    private final AtomicBoolean told = new AtomicBoolean();

    RoomWait(Consumer<String> warnings) {
        this.warnings = warnings;
    }

    @Override
    public void append(Producer producer, int type, MemorySegment line) throws InterruptedException {
        for (long start = System.nanoTime(); !producer.tryAppend(type, line, PATIENCE); start = System.nanoTime()) {
            boolean canNeverFit = System.nanoTime() - start < PATIENCE.toNanos() / 2;
            try {
                producer.append(type, line);
                return;
            } catch (ArenaExhaustedException full) {
                if (canNeverFit) {
                    throw full;
                }
                if (told.compareAndSet(false, true)) {
                    warnings.accept("waiting for room: " + full.getMessage());
                }
            }
        }
    }
}
