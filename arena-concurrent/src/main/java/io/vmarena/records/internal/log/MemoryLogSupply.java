package io.vmarena.records.internal.log;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Reservation;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.write.BaseProducer;
import io.vmarena.records.internal.write.MemoryProducer;
import java.lang.foreign.MemorySegment;
import java.util.UUID;

/** A log in anonymous memory, whose writers live as long as its readers. */
public final class MemoryLogSupply extends LogSupply {

    private final MemorySegment header;

    public MemoryLogSupply(ArenaOptions options, VirtualMemory os, long largestChunk) {
        this(options, new Reservation(os, options.withShared(true), LogHeader.WORDS_SIZE), largestChunk);
    }

    private MemoryLogSupply(ArenaOptions options, Reservation reservation, long largestChunk) {
        super(new SharedRange(reservation, 0), id -> true, false, largestChunk);
        header = reservation.header();
        LogHeader.startEmpty(header, 0);
        range.commitInitially(options.initialCommit());
    }

    @Override
    public MemorySegment header() {
        return header;
    }

    @Override
    public long top() {
        return LogHeader.read(header, LogHeader.TOP);
    }

    @Override
    public UUID id() {
        return LogHeader.id(header);
    }

    @Override
    long lastOrdered() {
        return LogHeader.read(header, LogHeader.ORDERED) - Chunk.ALIGNMENT;
    }

    @Override
    public long settled() {
        return 0;
    }

    @Override
    public boolean hasWriters() {
        return true;
    }

    @Override
    public boolean wasForced(long offset) {
        return false;
    }

    @Override
    public long offsetOf(MemorySegment payload) {
        long base = range.accessible().address();
        return Requests.liesWithin(payload, base, top()) ? payload.address() - base : -1;
    }

    @Override
    public long start() {
        return 0;
    }

    @Override
    long length() {
        return range.accessible().byteSize();
    }

    @Override
    protected BaseProducer unleasedProducer() {
        return new MemoryProducer(this);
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
    public boolean isStreamAlive(int id) {
        return true;
    }

    @Override
    int writer() {
        return 0;
    }

    @Override
    public boolean isWriterAlive(int writer) {
        return true;
    }

    @Override
    void prepare(long chunk, long size) {}

    @Override
    public void commitAhead(long bytes) {
        range.commitAhead(top(), bytes);
    }

    @Override
    public void force() {}
}
