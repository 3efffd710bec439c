package io.vmarena.cli.ingest;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;

/** Standard output for payloads, buffered until {@link #flush}. */
final class StandardOutput {
    private final ByteBuffer pending = ByteBuffer.allocateDirect(Buffer.BLOCK);
    private final MemorySegment pendingBytes = MemorySegment.ofBuffer(pending);
    private final FileChannel out = new FileOutputStream(FileDescriptor.out).getChannel();

    void write(MemorySegment payload) {
        for (long done = 0; done < payload.byteSize(); ) {
            int piece = (int) Math.min(payload.byteSize() - done, pending.remaining());
            MemorySegment.copy(payload, done, pendingBytes, pending.position(), piece);
            pending.position(pending.position() + piece);
            done += piece;
            if (!pending.hasRemaining()) {
                flush();
            }
        }
    }

    void flush() {
        try {
            for (pending.flip(); pending.hasRemaining(); ) {
                out.write(pending);
            }
        } catch (IOException unwritable) {
            throw new UncheckedIOException(new IOException("standard output: " + unwritable.getMessage(), unwritable));
        } finally {
            pending.clear();
        }
    }
}
