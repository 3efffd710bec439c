package io.vmarena.records.internal.log;

import io.vmarena.records.internal.frame.CheckedBytes;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;

/**
 * A reader's place: the chunks that it has begun or passed over without finishing, and where its walk goes on. Users
 * store these bytes, so the layout is part of the format. All is little-endian. Version 1 has no {@link Lineage}.
 *
 * <pre>
 * "VMC" | version: 8 | log id: 128 | frontier: 64 | lineage: 64 | (chunk: 64 | offset in it: 32) ... | CRC32C: 32
 * </pre>
 */
public record LogCursor(UUID log, long frontier, long lineage, List<Place> places) {
    /** The id in a cursor on a file that was still empty. */
    public static final UUID ANY_LOG = new UUID(0, 0);

    private static final int VERSION_1 = 0x01_43_4D_56;
    private static final int VERSION_2 = 0x02_43_4D_56;
    private static final int FIXED_SIZE = 32;
    private static final int PLACE_SIZE = 12;

    public record Place(long chunk, int offset) {}

    public LogCursor withLineage(long other) {
        return new LogCursor(log, frontier, other, places);
    }

    /** Returns the offset of the next frame in each unfinished chunk. */
    public Map<Long, Long> slotsByChunk() {
        return places.stream().collect(Collectors.toMap(Place::chunk, place -> place.chunk + place.offset, Math::min));
    }

    public byte[] toBytes() {
        boolean known = lineage != Lineage.UNKNOWN;
        ByteBuffer out =
                CheckedBytes.start(FIXED_SIZE - Integer.BYTES + (known ? Long.BYTES : 0) + places.size() * PLACE_SIZE);
        out.putInt(known ? VERSION_2 : VERSION_1);
        out.putLong(log.getMostSignificantBits()).putLong(log.getLeastSignificantBits());
        out.putLong(frontier);
        if (known) {
            out.putLong(lineage);
        }
        for (Place place : places) {
            out.putLong(place.chunk).putInt(place.offset);
        }
        return CheckedBytes.finish(out);
    }

    public static LogCursor parse(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        int version = bytes.length < FIXED_SIZE ? 0 : in.getInt();
        if (version != VERSION_1 && version != VERSION_2) {
            throw new IllegalArgumentException("These bytes are not a log's cursor of version 1 or 2");
        }
        int fixedSize = FIXED_SIZE + (version == VERSION_2 ? Long.BYTES : 0);
        if ((bytes.length - fixedSize) % PLACE_SIZE != 0 || !CheckedBytes.areIntact(bytes)) {
            throw new IllegalArgumentException("The cursor is damaged: it does not match its checksum");
        }
        UUID log = new UUID(in.getLong(), in.getLong());
        long frontier = in.getLong();
        long lineage = version == VERSION_2 ? in.getLong() : Lineage.UNKNOWN;
        List<Place> places = new ArrayList<>();
        while (in.remaining() > Integer.BYTES) {
            places.add(new Place(in.getLong(), in.getInt()));
        }
        return new LogCursor(log, frontier, lineage, places);
    }
}
