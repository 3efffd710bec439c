package io.vmarena.records.internal.read;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Streams in the order of their turns. No change makes a call or allocates, so an error cannot leave one half done. */
final class StreamList {
    private final StreamPosition ends = new StreamPosition();

    /** Loops count down from it. Threads that wrongly share a reader can make it wrong, so it may never reach zero. */
    int size;

    StreamPosition first() {
        return ends.next;
    }

    /** Takes a stream out of its list, if it is in one, and puts it last in another, if one is given. */
    @SuppressWarnings("ReferenceEquality")
    static void move(StreamPosition stream, @Nullable StreamList target) {
        StreamList source = stream.list;
        if (source != null) {
            if (source == target && stream.next == source.ends) {
                return;
            }
            stream.previous.next = stream.next;
            stream.next.previous = stream.previous;
            source.size--;
        }
        stream.list = target;
        stream.previous = stream;
        stream.next = stream;
        if (target != null) {
            stream.previous = target.ends.previous;
            stream.next = target.ends;
            stream.previous.next = stream;
            target.ends.previous = stream;
            target.size++;
        }
    }

    void setWillRing(boolean willRing) {
        StreamPosition stream = first();
        for (int left = size; left > 0; left--, stream = stream.next) {
            stream.willRing = willRing;
        }
    }

    void addTo(List<StreamPosition> streams) {
        StreamPosition stream = first();
        for (int left = size; left > 0; left--, stream = stream.next) {
            streams.add(stream);
        }
    }
}
