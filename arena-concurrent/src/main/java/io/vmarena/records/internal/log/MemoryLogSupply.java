package io.vmarena.records.internal.log;

import io.vmarena.ArenaOptions;
import io.vmarena.concurrent.internal.SharedRange;
import io.vmarena.internal.Requests;
import io.vmarena.internal.Reservation;
import io.vmarena.os.VirtualMemory;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.stream.BaseProducer;
import io.vmarena.records.internal.stream.MemoryProducer;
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
    MemorySegment header() {
        return header;
    }

    @Override
    long top() {
        return LogHeader.read(header, LogHeader.TOP);
    }

    @Override
    UUID id() {
        return LogHeader.id(header);
    }

    @Override
    long lastOrdered() {
        return LogHeader.read(header, LogHeader.ORDERED) - Chunk.ALIGNMENT;
    }

    @Override
    long settled() {
        return 0;
    }

    @Override
    boolean hasWriters() {
        return true;
    }

    @Override
    boolean wasForced(long offset) {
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
    long skipZeros(long from, long to) {
        return from;
    }

    @Override
    public boolean isFile() {
        return false;
    }

    @Override
    boolean isStreamAlive(int id) {
        return true;
    }

    @Override
    int writer() {
        return 0;
    }

    @Override
    boolean isWriterAlive(int writer) {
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
