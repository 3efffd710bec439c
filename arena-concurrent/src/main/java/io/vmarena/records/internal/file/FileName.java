package io.vmarena.records.internal.file;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Makes sure that a durable name leads to an open file, however it was renamed. For one thread at a time. */
final class FileName {
    private final Path openedAs;
    private final SystemFile file;

    /** What the kernel called the file when its name was last made durable. */
    private @Nullable Path synced;

    FileName(Path openedAs, SystemFile file) {
        this.openedAs = openedAs;
        this.file = file;
    }

    /** A name is not durable until its directory is, and a new file's creator may have died before a force. */
    void sync() throws IOException {
        Path name = file.currentName();
        if (!name.equals(synced)) {
            if (!syncDirectoryOf(name)) {
                file.syncFileSystem(); // only another hard link is left, which could be anywhere
            }
            synced = name;
        }
        if (file.linkCount() == 0) {
            throw new FileSystemException(
                    openedAs.toString(), null, "the file was deleted or replaced, so its records will be lost");
        }
    }

    private boolean syncDirectoryOf(Path name) throws IOException {
        if (!file.isNamed(name)) {
            return file.linkCount() == 0;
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
        return file.isNamed(name);
    }
}
