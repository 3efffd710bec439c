package io.vmarena.stress;

import io.vmarena.records.JournalOptions;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.SmallChunks;
import io.vmarena.records.internal.journal.Setting;
import io.vmarena.records.internal.journal.folder.Clocks;
import java.io.IOException;
import java.nio.file.Path;

/** The real journal with chunks of 256 bytes, and segments that have 4 KiB for them. */
public final class SmallJournal {
    /** A segment has room for two payloads of this size, but for only one beside two small chunks. */
    public static final int HALF_SEGMENT = 1800;

    public static final JournalOptions OPTIONS = JournalOptions.defaults().withSegmentSize(8 << 10);

    private SmallJournal() {}

    public static RecordJournal open(Path folder, JournalOptions options) throws IOException {
        return SmallChunks.journal(
                folder, options, new Setting(256, Setting.usual().smallestStep(), Clocks.system()));
    }
}
