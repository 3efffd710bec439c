package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.CheckedBytes;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;

/**
 * A reader's place: the chunks that it has begun or passed over without finishing, and where its walk goes on. Users
 * store these bytes, so the layout is part of the format. All is little-endian.
 *
 * <pre>
 * "VMC" | version 1: 8 | log id: 128 | frontier: 64 | (chunk: 64 | offset in it: 32) ... | CRC32C of the rest: 32
 * </pre>
 */
public record LogCursor(UUID log, long frontier, List<Place> places) {
    /** The id in a cursor on a file that was still empty. */
    public static final UUID ANY_LOG = new UUID(0, 0);

    private static final int MAGIC_AND_VERSION = 0x01_43_4D_56;
    private static final int FIXED_SIZE = 32;
    private static final int PLACE_SIZE = 12;

    public record Place(long chunk, int offset) {}

    public byte[] toBytes() {
        ByteBuffer out = CheckedBytes.start(FIXED_SIZE - Integer.BYTES + places.size() * PLACE_SIZE);
        out.putInt(MAGIC_AND_VERSION);
        out.putLong(log.getMostSignificantBits()).putLong(log.getLeastSignificantBits());
        out.putLong(frontier);
        for (Place place : places) {
            out.putLong(place.chunk).putInt(place.offset);
        }
        return CheckedBytes.finish(out);
    }

    public static LogCursor parse(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        if (bytes.length < FIXED_SIZE || in.getInt() != MAGIC_AND_VERSION) {
            throw new IllegalArgumentException("These bytes are not a version 1 cursor");
        }
        if ((bytes.length - FIXED_SIZE) % PLACE_SIZE != 0 || !CheckedBytes.areIntact(bytes)) {
            throw new IllegalArgumentException("The cursor is damaged: it does not match its checksum");
        }
        UUID log = new UUID(in.getLong(), in.getLong());
        long frontier = in.getLong();
        List<Place> places = new ArrayList<>();
        while (in.remaining() > Integer.BYTES) {
            places.add(new Place(in.getLong(), in.getInt()));
        }
        return new LogCursor(log, frontier, places);
    }
}
