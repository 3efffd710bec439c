package io.vmarena.records.internal.journal;

import io.vmarena.ArenaOptions;
import io.vmarena.records.internal.journal.folder.Clocks;
import io.vmarena.records.internal.write.ChunkSupply;

/** What a journal takes from its surroundings. Tests lower the sizes, to change chunks and grow segments often. */
public record Setting(long largestChunk, long smallestStep, Clocks clocks) {
    public static Setting usual() {
        return new Setting(
                ChunkSupply.LARGEST_FULL_SIZE, ArenaOptions.defaults().commitStep(), Clocks.system());
    }
}
