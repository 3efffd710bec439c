package io.vmarena.records.internal.queue;

import io.vmarena.internal.Fill;
import io.vmarena.internal.Segments;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.internal.frame.Chunk;
import io.vmarena.records.internal.frame.Frame;
import io.vmarena.records.internal.frame.Words;
import io.vmarena.records.internal.read.Distance;
import io.vmarena.records.internal.read.StreamPosition;
import io.vmarena.records.internal.read.StreamReader;
import io.vmarena.records.internal.write.Lease;

/** A queue's reader: learns of leases as they are announced, and hands each chunk back when it has read it. */
final class QueueStreamReader extends StreamReader {

    private final QueueSupply queue;
    private final QueueStream ordered;

    /** The producers' streams that have been admitted and not dropped. */
    private int open;

    private long readFromProducers;
    private boolean hasMadeRoom;

    @SuppressWarnings("UnusedVariable") // keeps the compiler from dropping the loads
    private long prefetched;

    private final Extent finished = new Extent();

    /** Whether intake had ended when the poll began, so that it has admitted every stream that counts. */
    private boolean lastStreamsAreIn;

    /** Carries no other data. */
    private volatile boolean drained;

    QueueStreamReader(QueueSupply queue) {
        super(queue);
        this.queue = queue;
        ordered = queue.appender.lease.reader;
    }

    @Override
    protected void refresh() {
        recycleFinished();
        queue.leftovers.settle();
        boolean intakeEnded = queue.intakeEnded;
        for (QueueLease lease = queue.announced.peek(); lease != null; lease = queue.announced.peek()) {
            admit(lease);
            queue.announced.poll();
        }
        lastStreamsAreIn = intakeEnded;
    }

    private void admit(QueueLease lease) {
        QueueStream stream = lease.reader;
        if (stream.admitted) {
            return;
        }
        boolean isOrdered = stream.equals(ordered);
        QueueStream before = lease.predecessor == null ? null : lease.predecessor.reader;
        if (before == null || before.passed) {
            start(stream);
        } else {
            if (before.started) {
                activate(before);
            }
            before.successor = stream;
        }
        lease.predecessor = null;
        stream.admitted = true;
        open += isOrdered ? 0 : 1;
    }

    private void start(QueueStream stream) {
        activate(stream);
        stream.started = true;
    }

    @Override
    protected int visit(StreamPosition visited, RecordHandler handler, int budget) {
        QueueStream stream = (QueueStream) visited;
        boolean isOrdered = stream.equals(ordered);

        int delivered = 0;
        long before = stream.read;
        if (before < stream.known) {
            delivered = read(stream, handler, budget);
        }
        if (stream.read == stream.known) {
            // Only now, as the writer is using the count's cache line.
            boolean paused = delivered < budget && stream.distance.pauseIfHot();
            if (!paused) {
                prefetch(stream.expected);
            }
            stream.known = published(stream);
            stream.distance.afterLook(paused, stream.known - stream.read);
            if (stream.read < stream.known) {
                delivered += read(stream, handler, budget - delivered);
                if (stream.read == stream.known && stream.distance.isWorthChecking()) {
                    stream.distance.setHot(published(stream) != stream.known);
                }
            }
        }
        if (stream.read == stream.known) {
            hasMadeRoom |= stream.read != before; // a recall can now take the chunk
            if (!isOrdered) {
                afterLastRecord(stream);
            }
        }
        reportRoom();
        return delivered;
    }

    /** Lets a lone record's cache miss overlap that of its count. The place may be anybody's by now, so the words are unused. */
    private void prefetch(long frame) {
        if (frame + Chunk.ALIGNMENT <= memory.byteSize()) {
            prefetched =
                    Words.get(Segments.exact(memory), frame) + Words.get(memory, frame + Chunk.ALIGNMENT - Long.BYTES);
        }
    }

    private long published(QueueStream stream) {
        return stream.equals(ordered) ? stream.lease.progress & Lease.COUNT : queue.published(stream.lease);
    }

    private void reportRoom() {
        if (hasMadeRoom) {
            queue.waiters.wakeNext();
            hasMadeRoom = false;
        }
    }

    /** Reads up to the count that is known, which the stream has not reached. */
    private int read(QueueStream stream, RecordHandler handler, int budget) {
        int delivered = 0;
        boolean hasLeftAChunk;
        do {
            delivered += readInChunk(stream, handler, budget - delivered);
            hasLeftAChunk = hasMadeRoom;
            reportRoom(); // now, as a slow handler may take long over the rest of its turn
        } while (hasLeftAChunk && stream.read < stream.known);
        return delivered;
    }

    @SuppressWarnings("ReferenceEquality")
    private int readInChunk(QueueStream stream, RecordHandler handler, int budget) {
        int delivered = 0;
        long before = stream.read;
        try {
            cover(queue.range.accessible().byteSize());
            while (stream.origin + stream.position < stream.known) {
                long next = QueueChunk.next(memory, stream.chunk);
                long usedEnd = next == Chunk.NONE ? Long.MAX_VALUE : QueueChunk.usedEnd(memory, stream.chunk);
                if (stream.position == usedEnd) {
                    follow(stream, next);
                    break;
                }
                stream.end = Math.min(usedEnd, stream.known - stream.origin);
                long header = Words.getAcquire(memory, stream.position);
                stream.header = header;
                if (header == Frame.EMPTY || (Frame.isRecord(header) && delivered == budget)) {
                    break;
                }
                long length = Frame.isRecord(header)
                        ? Frame.recordLength(Frame.payloadSize(header), Frame.HEADER_SIZE)
                        : header;
                if (length <= 0 || length > stream.end - stream.position) {
                    throw new IllegalStateException(
                            "The queue is corrupt: a payload was written after its publish or abort");
                } else if (Frame.isRecord(header)) {
                    delivered += deliverPublished(stream, handler, budget - delivered);
                } else {
                    stream.position += length;
                }
            }
            return delivered;
        } finally {
            long count = stream.origin + stream.position;
            long total = readFromProducers + (stream == ordered ? 0 : count - before);
            readFromProducers = total;
            stream.expected = stream.position;
            try {
                // A needless store would take from the appends the cache line that they check for a shutdown.
                if (stream != ordered) {
                    queue.publishRead(total);
                }
                stream.publishRead(count);
            } catch (StackOverflowError noCall) {
                queue.readFromProducers = total;
                stream.read = count;
            }
        }
    }

    private void follow(QueueStream stream, long next) {
        long end = QueueChunk.end(memory, stream.chunk);
        long count = stream.origin + stream.position + QueueChunk.LINK_BYTES;
        finished.zeroed = wipeIfIdle(stream.chunk, end, stream.known - count);
        finished.end = end;
        finished.start = stream.chunk;
        stream.chunk = next;
        stream.position = next + Chunk.HEADER_SIZE;
        stream.origin = count - stream.position;
        recycleFinished();
    }

    /** Only a full-sized chunk goes back whole, so only its zeros can be relied on. */
    private boolean wipeIfIdle(long chunk, long end, long unread) {
        if (end - chunk != queue.fullChunkSize || unread > Distance.CHUNKS_BEHIND_IF_BUSY * queue.fullChunkSize) {
            return false;
        }
        Fill.zero(queue.range.accessible(), chunk + Chunk.HEADER_SIZE, end - chunk - Chunk.HEADER_SIZE);
        return true;
    }

    private void recycleFinished() {
        if (!finished.isEmpty()) {
            hasMadeRoom = true;
            queue.free.recycle(finished);
        }
    }

    /** Lets the producer's next lease start, and drops a stream that has ended. */
    private void afterLastRecord(QueueStream stream) {
        long keptEnd = stream.lease.keptEnd;
        boolean ended = keptEnd != QueueLease.UNDECIDED || queue.intakeEnded;
        // Only a count that is loaded after the end is final.
        if (ended && queue.published(stream.lease) != stream.read) {
            activate(stream);
            return;
        }
        if (stream.successor != null) {
            start(stream.successor);
            stream.successor = null;
            stream.passed = true;
        }
        if (ended) {
            drop(stream);
            stream.passed = true;
            open--;
            long chunk = stream.lease.chunk;
            if (chunk != Chunk.NONE && keptEnd > chunk) {
                finished.zeroed = false;
                finished.start = chunk;
                finished.end = keptEnd;
                recycleFinished();
            }
        }
    }

    @Override
    protected void afterPoll() {
        reportRoom(); // what an error kept a turn from reporting
        if (lastStreamsAreIn && open == 0 && queue.appender.unread() == 0) {
            drained = true;
        }
    }

    @Override
    protected boolean hasEnded() {
        return drained;
    }

    @Override
    public boolean isDrained() {
        // A thread that stalls in a recall must not hold up the caller, who then learns it from the next poll.
        if (!drained && queue.intakeEnded && queue.leases.lock.tryLock()) {
            try {
                if (queue.unread() == 0) {
                    drained = true;
                }
            } finally {
                queue.leases.lock.held = false;
            }
        }
        return drained;
    }

    @Override
    protected Lease leaseOf(StreamPosition stream) {
        return ((QueueStream) stream).lease;
    }

    @Override
    protected StreamPosition streamOf(Lease lease) {
        return ((QueueLease) lease).reader;
    }
}
