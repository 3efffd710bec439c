package io.vmarena.cli.ingest;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vmarena.cli.text.Escapes;
import io.vmarena.records.RecordHandler;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;

/** Writes each record as one line of UTF-8: its type, its size and its escaped bytes, with tabs between them. */
final class RecordLines implements RecordHandler {
    /** A payload goes out in pieces, since it may be larger than the heap. */
    private static final int PIECE = 8192;

    private final StandardOutput out;
    private final CharsetDecoder decoder = UTF_8.newDecoder();
    private final CharBuffer decoded = CharBuffer.allocate(PIECE);
    private final StringBuilder line = new StringBuilder();

    RecordLines(StandardOutput out) {
        this.out = out;
    }

    @Override
    public void onRecord(int type, MemorySegment payload) {
        line.append(type).append('\t').append(payload.byteSize()).append('\t');
        decoder.reset();
        for (ByteBuffer bytes = payload.asByteBuffer(); bytes.hasRemaining(); ) {
            CoderResult result = decoder.decode(bytes, decoded.clear(), true);
            Escapes.append(line, decoded.flip());
            for (int i = 0; result.isError() && i < result.length(); i++) {
                line.append(Escapes.ofByte(bytes.get()));
            }
            if (line.length() >= PIECE) {
                writeOut();
            }
        }
        line.append('\n');
        writeOut();
    }

    private void writeOut() {
        out.write(MemorySegment.ofArray(line.toString().getBytes(UTF_8)));
        line.setLength(0);
    }
}
