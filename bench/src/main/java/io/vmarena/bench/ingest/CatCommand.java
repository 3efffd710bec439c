package io.vmarena.bench.ingest;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code bench/run cat}. */
@Command(
        name = "cat",
        description = "Writes the payloads of a log file to standard output. Damage is reported, and skipped.")
@SuppressWarnings("NullAway.Init") // picocli sets the spec and the file
public final class CatCommand implements Callable<Integer> {
    private static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE);

    /** What a shell reports for a command that SIGPIPE ended. */
    private static final int READER_LEFT = 141;

    @Spec
    CommandSpec spec;

    @Option(
            names = {"-f", "--follow"},
            description = "Wait for more records until interrupted.")
    boolean follow;

    @Parameters(paramLabel = "FILE", description = "The log.")
    Path file;

    private final ByteBuffer pending = ByteBuffer.allocateDirect(Buffer.BLOCK);
    private final MemorySegment pendingBytes = MemorySegment.ofBuffer(pending);
    private final FileChannel out = new FileOutputStream(FileDescriptor.out).getChannel();

    CatCommand() {}

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (RecordLog log = RecordLog.openReadOnly(file)) {
            RecordReader reader = log.reader();
            RecordHandler handler = (type, payload) -> write(payload);
            boolean intact = pollPastDamage(reader, handler, Duration.ZERO, spec);
            flush();
            while (follow) {
                pollPastDamage(reader, handler, FOREVER, spec);
                flush();
            }
            return intact ? 0 : 1;
        } catch (UncheckedIOException unwritable) {
            if (String.valueOf(unwritable.getMessage()).contains("Broken pipe")) {
                return READER_LEFT;
            }
            throw unwritable;
        }
    }

    /** Delivers all that has been published, reports each damaged place, and tells whether there was none. */
    static boolean pollPastDamage(RecordReader reader, RecordHandler handler, Duration wait, CommandSpec command)
            throws InterruptedException {
        boolean intact = true;
        while (true) {
            try {
                if (reader.poll(handler, Integer.MAX_VALUE, intact ? wait : Duration.ZERO) < Integer.MAX_VALUE) {
                    return intact;
                }
            } catch (DamagedLogException damage) {
                intact = false;
                System.err.println(command.qualifiedName() + ": " + damage.getMessage());
            }
        }
    }

    private void write(MemorySegment payload) {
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

    private void flush() {
        try {
            for (pending.flip(); pending.hasRemaining(); ) {
                out.write(pending);
            }
            pending.clear();
        } catch (IOException unwritable) {
            throw new UncheckedIOException(unwritable);
        }
    }
}
