package io.vmarena.cli.ingest;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.AccessMode;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The lines of files or pipes, read in order. A line never spans two files. */
final class FileLines implements LineSource {
    private static final long LONGEST_LINE = 1L << 30;

    private final Iterator<Path> remaining;
    private final long expectedBytes;

    /** Changed under this object's monitor. The store pairs with the load in {@link #close}. */
    private volatile @Nullable FileChannel channel;

    // All guarded by this.
    private String name = "";
    private byte[] unfinishedLine = new byte[0];
    private long bytesRead;

    /** Checks every file first, so that a mistake in the last is found before anything is written. */
    FileLines(List<Path> files) throws IOException {
        long total = 0;
        for (Path file : files) {
            if (file.equals(StandardInput.ARGUMENT)) {
                total += StandardInput.expectedBytes();
                continue;
            }
            file.getFileSystem().provider().checkAccess(file, AccessMode.READ);
            if (Files.isDirectory(file)) {
                throw new FileSystemException(file.toString(), null, "is a directory");
            }
            total += Files.size(file);
        }
        expectedBytes = total;
        remaining = files.iterator();
    }

    @Override
    public synchronized MemorySegment next(Buffer buffer) throws IOException {
        while (channel != null || remaining.hasNext()) {
            FileChannel current = channel;
            if (current == null) {
                Path file = remaining.next();
                boolean isStandardInput = file.equals(StandardInput.ARGUMENT);
                name = isStandardInput ? "standard input" : file.toString();
                current = isStandardInput ? StandardInput.open() : FileChannel.open(file);
                channel = current;
            }
            MemorySegment lines = read(current, buffer);
            if (lines.byteSize() > 0) {
                return lines;
            }
        }
        return MemorySegment.NULL;
    }

    private MemorySegment read(FileChannel file, Buffer buffer) throws IOException {
        long filled = unfinishedLine.length;
        buffer.atLeast(filled).copyFrom(MemorySegment.ofArray(unfinishedLine));
        while (true) {
            MemorySegment memory = buffer.atLeast(filled + Buffer.BLOCK);
            long count = readBlock(file, memory.asSlice(filled, Buffer.BLOCK));
            long end = filled + count;
            if ((count == 0 ? end : Lines.endOfLine(memory, filled, end)) > LONGEST_LINE) {
                throw new FileSystemException(name, null, "has a line longer than the 1 GiB that a record holds");
            }
            long cut = Lines.endOfLastLine(memory, filled, end);
            if (count == 0 || cut > filled) {
                unfinishedLine = memory.asSlice(cut, end - cut).toArray(JAVA_BYTE);
                return memory.asSlice(0, cut);
            }
            filled = end;
        }
    }

    /** Returns 0 at the end of the file, and closes it. */
    private long readBlock(FileChannel file, MemorySegment block) throws IOException {
        int count;
        try {
            count = file.read(block.asByteBuffer());
        } catch (IOException unreadable) {
            throw new IOException(name + ": " + unreadable.getMessage(), unreadable);
        }
        if (count < 0) {
            file.close();
            channel = null;
            return 0;
        }
        bytesRead += count;
        return count;
    }

    @Override
    public long expectedBytes() {
        return expectedBytes;
    }

    @Override
    public synchronized long bytesRead() {
        return bytesRead;
    }

    /** Takes no lock, so that it also ends a read that waits for a quiet pipe. */
    @Override
    public void close() throws IOException {
        FileChannel current = channel;
        if (current != null) {
            current.close();
        }
    }
}
