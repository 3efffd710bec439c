package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.write.Lease;
import java.lang.foreign.MemorySegment;

/** Writes to a log in a file. */
final class LogFileProducer extends CheckedProducer {
    LogFileProducer(FileLogSupply log) {
        super(log);
    }

    @Override
    protected boolean append(Lease held, long frame, int type, MemorySegment source, long offset, long size) {
        Addresses.copyPayload(all, source, offset, size, base + frame);
        return publish(held, frame, Frame.recordHeader(type, size), size);
    }

    @Override
    protected boolean publish(Lease held, long frame, long header, long size) {
        long next = frame + Frame.recordLength(size, OVERHEAD);
        checksum.write(base, frame, header);
        Addresses.setRelease(all, base + frame, header);
        held.position = next;
        held.claimedHeader = Frame.EMPTY;
        return leave(held, next);
    }
}
