package io.vmarena.records.internal.frame;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/** Little-endian bytes that end with the CRC32C of all before it, as cursors and commits do. */
public final class CheckedBytes {
    private CheckedBytes() {}

    /** Returns a buffer for so many bytes and their checksum. */
    public static ByteBuffer start(int size) {
        return ByteBuffer.allocate(size + Integer.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    }

    @SuppressWarnings("ByteBufferBackingArray") // it comes from start
    public static byte[] finish(ByteBuffer filled) {
        return filled.putInt(crc(filled.array())).array();
    }

    public static boolean areIntact(byte[] bytes) {
        return bytes.length >= Integer.BYTES
                && ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt(bytes.length - Integer.BYTES)
                        == crc(bytes);
    }

    private static int crc(byte[] bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes, 0, bytes.length - Integer.BYTES);
        return (int) crc.getValue();
    }
}
