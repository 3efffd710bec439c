package io.vmarena.records.internal.file;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.frame.CheckedWord;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What has become of an open file's name. Each method throws if it could not look, which proves nothing. */
public final class FileName {
    private final Path openedAs;
    private final SystemFile file;

    /** What the file was called when its name was last made durable. For one thread at a time. */
    private @Nullable Path synced;

    public FileName(Path openedAs, SystemFile file) {
        this.openedAs = openedAs;
        this.file = file;
    }

    public boolean isAtItsPath() throws IOException {
        try {
            return file.isNamed(openedAs);
        } catch (OsException refusal) {
            throw MappedFile.asIoException(openedAs, refusal);
        }
    }

    /** Tells whether no name is left, so that no opener can come any more. */
    public boolean isDeleted() throws IOException {
        return file.linkCount() == 0;
    }

    /** Tells whether an opener of its path would get another file. */
    public boolean isReplaced() throws IOException {
        return !isAtItsPath() && Files.exists(openedAs) && !isAtItsPath();
    }

    /**
     * Tells whether a checked word that only grows is larger in the file than in a mapping of it. An overlay leaves a
     * read-only mapping on its lower layer when a writer comes, and hides that from all other questions.
     */
    public boolean hasLeftBehind(MemorySegment mapping, int word) throws IOException {
        if (!mapping.isReadOnly() || !isAtItsPath()) {
            return false;
        }
        try (InputStream in = Files.newInputStream(openedAs)) {
            ByteBuffer start = ByteBuffer.wrap(in.readNBytes(word + Long.BYTES)).order(ByteOrder.LITTLE_ENDIAN);
            return start.limit() == word + Long.BYTES
                    && CheckedWord.decode(start.getLong(word), word) > CheckedWord.read(mapping, word)
                    && isAtItsPath();
        }
    }

    /** Makes sure that a durable name leads to the file, if any does. Its creator may have died before a force. */
    void sync() throws IOException {
        Path name = isNamed(openedAs) ? openedAs : file.currentName();
        if (!name.equals(synced)) {
            if (!syncDirectoryOf(name)) {
                file.syncFileSystem(); // only another hard link is left, which could be anywhere
            }
            synced = name;
        }
    }

    private boolean syncDirectoryOf(Path name) throws IOException {
        if (!isNamed(name)) {
            return isDeleted();
        }
        SystemFile directory;
        try {
            directory = SystemFile.open(Objects.requireNonNull(name.getParent()), false);
        } catch (OsException unreadableOrJustRenamed) {
            return false;
        }
        try {
            directory.sync();
        } finally {
            directory.close();
        }
        return isNamed(name);
    }

    /** Says no where it cannot look, which costs only a wider sync. */
    private boolean isNamed(Path name) {
        try {
            return file.isNamed(name);
        } catch (IOException | OsException forbidden) {
            return false;
        }
    }
}
