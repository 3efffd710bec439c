package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.Addresses;

/** Writes to a log in a file. */
final class LogFileProducer extends CheckedProducer {
    LogFileProducer(FileLogSupply log) {
        super(log);
    }

    @Override
    protected void store(long frame, long header, long next) {
        checksum.write(base, frame, header);
        Addresses.setRelease(all, base + frame, header);
    }
}
