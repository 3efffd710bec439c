package io.vmarena.records.internal.stream;

import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Frame;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Reference;

/**
 * A producer's short cut for short records in a log's file. Nobody recalls such a lease or asks it to ring, so it need not
 * be entered. What is left is small enough to be inlined into the caller's loop, checksum and all.
 */
final class UnwatchedWriter {
    private final ChunkSupply supply;
    private final Checksum checksum;
    private final MemorySegment all;
    private final long base;

    UnwatchedWriter(ChunkSupply supply, Checksum checksum, long base) {
        this.supply = supply;
        all = supply.allAddresses;
        this.checksum = checksum;
        this.base = base;
    }

    /**
     * Returns false, having done nothing, unless the record is short, the lease has room and no close has begun. The caller
     * looks for a close again afterwards: here that would make the compiled code too large to inline.
     */
    @SuppressWarnings("ReachabilityFenceUsage") // no unchecked store follows a failure
    boolean tryWrite(Lease held, int type, MemorySegment source, long offset, long size) {
        long frame = held.position;
        long bytes = size | held.claimedHeader; // too large if a claim is open
        if (!Addresses.isShort(source, bytes) || bytes >= held.copyLimit - frame || supply.closing) {
            return false;
        }
        long next = frame + Frame.recordLength(bytes, Frame.HEADER_SIZE + Checksum.SIZE);
        try {
            long address = base + frame;
            long header = Frame.recordHeader(type, bytes);
            Addresses.copyShort(all, source, offset, address, bytes);
            checksum.writeShort(all, address, frame, header, bytes);
            Addresses.setRelease(all, address, header);
            held.position = next;
            Reference.reachabilityFence(this);
        } catch (RuntimeException | Error failure) {
            if (held.position == frame) {
                held.soiledEnd = next;
                held.copyLimit = 0;
                held.claimLimit = 0;
                throw failure;
            }
        }
        return true;
    }
}
