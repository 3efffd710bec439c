package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.write.BaseProducer;
import io.vmarena.records.internal.write.Lease;

/** Writes records with checksums to a file. Nobody asks it to ring, so its alerts are those of a recall and a close. */
abstract class CheckedProducer extends BaseProducer {
    static final int OVERHEAD = Frame.HEADER_SIZE + Checksum.SIZE;

    final Checksum checksum;

    CheckedProducer(FileLogSupply log) {
        super(log);
        checksum = new Checksum(all);
    }

    @Override
    protected final boolean enter(Lease held, long frame) {
        return held.enter(frame);
    }

    @Override
    protected final boolean leave(Lease held, long next) {
        return held.leave(next);
    }

    @Override
    protected final boolean isAlerted(Lease held) {
        return held.isAlerted();
    }

    /** A close puts empty pages in the file's place, and the record may have gone to those. */
    @Override
    protected final void checkInTime(Lease held) {
        supply.range.checkOpen();
    }
}
