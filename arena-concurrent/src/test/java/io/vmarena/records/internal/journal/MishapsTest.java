package io.vmarena.records.internal.journal;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.internal.log.OnTmpfs;
import io.vmarena.records.internal.wait.Rounds;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.logging.Logger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/**
 * Lives through one {@link Mishaps} for each seed from {@code vmarena.seed} on. {@code vmarena.histories} says how many,
 * and {@code vmarena.events} how long each is.
 */
@DisabledOnOs(value = OS.WINDOWS, disabledReason = "It deletes files that are open")
class MishapsTest {
    private static final long SEED = Long.getLong("vmarena.seed", 1);
    private static final int HISTORIES = Integer.getInteger("vmarena.histories", 50);
    private static final int EVENTS = Integer.getInteger("vmarena.events", 80);

    @TempDir(factory = OnTmpfs.class)
    Path directory;

    @Test
    void readersGetAllOrAreToldAndNothingElseIsReported() throws Exception {
        // The histories make their own rounds, so that a seed repeats.
        CompletableFuture<Boolean> held = new CompletableFuture<>();
        CompletableFuture<Boolean> over = new CompletableFuture<>();
        Rounds.Chore holdUp = () -> held.complete(true) && over.join();
        Rounds.add(holdUp);
        Logger logger = Logger.getLogger("io.vmarena");
        logger.setFilter(warningOfARefusedCall -> false);
        try {
            held.get();
            long delivered = 0;
            for (long seed = SEED; seed < SEED + HISTORIES; seed++) {
                Path root = Files.createDirectory(directory.toRealPath().resolve("history"));
                delivered += new Mishaps(root.resolve("journal"), seed).live(EVENTS);
                Journals.deleteTree(root);
            }
            assertThat(delivered).isPositive();
        } finally {
            logger.setFilter(null);
            over.complete(false);
            Reference.reachabilityFence(holdUp);
        }
    }
}
