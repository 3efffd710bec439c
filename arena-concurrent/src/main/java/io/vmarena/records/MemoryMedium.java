package io.vmarena.records;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.internal.Reservation;
import io.vmarena.os.LateAccesses;
import io.vmarena.os.VirtualMemory;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** A log in anonymous memory, whose writers live as long as its readers. */
final class MemoryMedium implements LogMedium {
    private final SharedRange range;
    private final MemorySegment header;

    MemoryMedium(ArenaOptions options, VirtualMemory os) {
        Arena lifetime = Arena.ofShared();
        range = new SharedRange(new Reservation(os, options, lifetime), 0);
        header = lifetime.allocate(LogHeader.WORDS_SIZE, 128);
        LateAccesses.awaitedOnClose(lifetime); // after the header, so that the wait comes before it is freed
        LogHeader.startEmpty(header, 0);
        range.commitInitially(options.initialCommit());
    }

    @Override
    public SharedRange range() {
        return range;
    }

    @Override
    public MemorySegment header() {
        return header;
    }

    @Override
    public boolean hasHeader() {
        return true;
    }

    @Override
    public long start() {
        return 0;
    }

    @Override
    public long length() {
        return range.accessible().byteSize();
    }

    @Override
    public MemorySegment view(long end) {
        return range.accessible();
    }

    @Override
    public long skipZeros(long from, long to) {
        return from;
    }

    @Override
    public boolean isFile() {
        return false;
    }

    @Override
    public boolean reserveStream(int id) {
        return true;
    }

    @Override
    public boolean isStreamAlive(int id) {
        return true;
    }

    @Override
    public int writer() {
        return 0;
    }

    @Override
    public boolean isWriterAlive(int writer) {
        return true;
    }

    @Override
    public void prepare(long chunk, long size) {}

    @Override
    public void force() {}
}
