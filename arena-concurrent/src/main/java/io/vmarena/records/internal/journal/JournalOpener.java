package io.vmarena.records.internal.journal;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.WriterEntry;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Folder;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogFileOpener;
import io.vmarena.records.internal.log.UnusableLogException;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;

/** Opens a journal's folder. A writer that finds itself alone creates the journal, or recovers it from a power loss. */
final class JournalOpener {
    private final Folder folder;
    private final SystemFile file;
    private final WriterLocks locks;

    JournalOpener(Folder folder, SystemFile file) {
        this.folder = folder;
        this.file = file;
        locks = new WriterLocks(file);
    }

    static Folder find(Path path, boolean writable) throws IOException {
        if (Files.exists(path) && !Files.isDirectory(path)) {
            throw new FileSystemException(path.toString(), null, "not a folder, so it cannot hold a journal");
        }
        if (writable && !Files.isDirectory(path)) {
            Files.createDirectories(path);
        }
        Folder folder = new Folder(path.toRealPath());

        if (!writable && (!Files.exists(folder.index()) || Files.size(folder.index()) == 0)) {
            throw new NoSuchFileException(path.toString(), null, "no journal has been started in this folder");
        }
        return folder;
    }

    Journal openForReading(Reports reports, Setting setting) throws IOException {
        Index index = mapIndex();
        findSegments(index);
        return new Journal(folder, file, index, null, reports, setting);
    }

    Journal openForWriting(Limits chosen, Reports reports, Setting setting) throws IOException {
        WriterEntry entry = new WriterEntry(folder.index(), locks);
        boolean alone = entry.enter();
        if (alone && file.size() == 0) {
            // Segments whose index was lost are taken over.
            List<Stamp> stamps = folder.listStamps();
            file.writeFirstPage(Index.ofNewFile(
                    stamps.isEmpty() ? Index.newId() : stamps.getLast().journal()));
        }
        Index index = mapIndex();
        Limits before = index.limits();
        index.store(chosen);
        if (index.hasDamagedLimit()) {
            throw Index.damaged(folder.index());
        }
        if (alone || !index.knowsItsSegments()) {
            findSegments(index);
        }
        Journal journal =
                new Journal(folder, file, index, new Drafts(folder, locks, entry.takeNumber()), reports, setting);
        try {
            if (alone) {
                recover(journal);
                locks.endSetUp();
            } else if (!before.equals(index.limits()) || index.read(Index.Note.IDLE_SINCE) != 0) {
                index.set(Index.Note.IDLE_SINCE, 0); // the last writer may have closed as this one joined it
                file.sync();
                journal.noteRoom();
                journal.janitor.tryRound();
            }
            return journal;
        } catch (IOException | RuntimeException | Error failure) {
            journal.segments.close();
            throw failure;
        }
    }

    private Index mapIndex() throws IOException {
        if (file.size() < Index.SIZE) {
            throw new FileSystemException(
                    folder.index().toString(), null, "not the index of a record journal, or truncated");
        }
        return new Index(folder.index(), file.map(Index.SIZE));
    }

    /** After a power loss the index may be behind the folder. That is listed only if the index is of no use. */
    private void findSegments(Index index) throws IOException {
        long oldest = index.oldest();
        long newest = index.newest();
        if (!index.knowsItsSegments() || folder.stampOf(index.id, newest) == null) {
            List<Stamp> stamps = folder.listStamps().stream()
                    .filter(stamp -> stamp.journal() == index.id)
                    .toList();
            if (!stamps.isEmpty()) {
                oldest = index.knowsItsOldest() ? oldest : stamps.getFirst().number();
                newest = Math.max(newest, stamps.getLast().number());
            }
        }
        while (folder.stampOf(index.id, newest + 1) != null) {
            newest++;
        }
        index.found(oldest, newest);
    }

    private void recover(Journal journal) throws IOException {
        Index index = journal.index;
        long idleSince = index.read(Index.Note.IDLE_SINCE);
        index.set(Index.Note.IDLE_SINCE, 0);
        index.set(Index.Note.RECOVERED, Math.max(1, index.newest()));
        journal.retention.rewindSweep();
        journal.syncFolder();
        file.sync();
        if (index.newest() == 0) {
            folder.syncAncestors();
            journal.roller.roll(0);
        } else {
            settleNewest(index);
        }
        try {
            journal.janitor.keepLimits(
                    idleSince > 0 ? () -> idleSince : journal.setting.clocks().wall());
        } catch (OsException fullDisk) {
            // Readers can still catch up, and so make room.
        }
    }

    private void settleNewest(Index index) throws IOException {
        Stamp stamp = folder.stampOf(index.id, index.newest());
        if (stamp != null) {
            try {
                LogFileOpener.settleSegment(folder.segment(stamp.number()), stamp.capacity());
            } catch (UnusableLogException gap) {
                // Readers report it, and writers go on after it.
            }
        }
    }
}
