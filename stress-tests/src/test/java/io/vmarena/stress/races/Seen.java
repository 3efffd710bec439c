package io.vmarena.stress.races;

import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Contents;
import java.lang.foreign.MemorySegment;

/** The ids that one reader has delivered, as an outcome: "12" is record 1 and then record 2, each whole. */
final class Seen implements RecordHandler {
    /** Keeps a reader beside its writer; with one poll it would run ahead and meet no record in the making. */
    private static final int POLLS = 32;

    private final RecordReader reader;
    private final StringBuilder ids = new StringBuilder();

    Seen(RecordReader reader) {
        this.reader = reader;
    }

    @Override
    public void onRecord(int id, MemorySegment payload) {
        ids.append(Contents.isWhole(id, payload) ? id : "torn");
    }

    String poll() {
        reader.poll(this, Integer.MAX_VALUE);
        return ids.isEmpty() ? "none" : ids.toString();
    }

    /** Polls for a short while, or until this many records have come. */
    String follow(int records) {
        for (int polls = 0; polls < POLLS && ids.length() < records; polls++) {
            reader.poll(this, Integer.MAX_VALUE);
        }
        return poll();
    }
}
