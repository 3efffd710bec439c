package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.file.WriterLocks;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Files that are written whole and then given their name by a hard link, which fails if another process was first. A
 * draft's own name holds its writer's number, so whoever finds that writer's lock free may delete it.
 */
public final class Drafts {
    private final Folder folder;
    private final WriterLocks locks;
    private final int writer;
    private final AtomicLong made = new AtomicLong();

    public Drafts(Folder folder, WriterLocks locks, int writer) {
        this.folder = folder;
        this.locks = locks;
        this.writer = writer;
    }

    /** Returns a new draft whose content is on the disk. Whoever may use the index may use it. */
    public Path write(byte[] content) throws IOException {
        Headroom.ensureForFiles();
        provide(folder.drafts());
        Path draft =
                folder.drafts().resolve(HexFormat.of().toHexDigits(writer) + "-" + made.incrementAndGet() + ".draft");
        discard(draft); // a dead writer may have had this number
        SystemFile file = SystemFile.open(draft, true);
        boolean written = false;
        try {
            Ownership.copyAccess(folder.index(), draft, false);
            file.writeFirstPage(content);
            file.sync();
            written = true;
        } finally {
            file.close();
            if (!written) {
                discard(draft);
            }
        }
        return draft;
    }

    /** Makes a directory in the folder if it is missing. */
    void provide(Path directory) throws IOException {
        if (Folder.find(directory) == null) {
            Files.createDirectories(directory);
            Ownership.copyAccess(folder.index(), directory, true);
        }
    }

    /** Returns false if the name is taken. */
    public static boolean tryLink(Path draft, Path name) throws IOException {
        try {
            Files.createLink(name, draft);
            return true;
        } catch (FileAlreadyExistsException taken) {
            return false;
        }
    }

    /** Writes a file whole or not at all, unless the name is taken. */
    public boolean tryCreate(Path name, byte[] content) throws IOException {
        Path draft = write(content);
        try {
            return tryLink(draft, name);
        } finally {
            discard(draft);
        }
    }

    public static void discard(Path draft) {
        try {
            SystemFile.delete(draft);
        } catch (OsException leftForASweep) {
            // It goes once its writer has.
        }
    }

    /** Deletes the drafts of dead writers. */
    public void sweep() throws IOException {
        for (String name : Folder.list(folder.drafts(), "[0-9a-f]{8}-[0-9]+\\.draft")) {
            int owner = HexFormat.fromHexDigits(name, 0, 8);
            if (owner != writer && !locks.isWriterLocked(owner)) {
                discard(folder.drafts().resolve(name));
            }
        }
    }
}
