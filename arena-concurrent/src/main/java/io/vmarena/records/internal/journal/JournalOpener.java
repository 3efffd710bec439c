package io.vmarena.records.internal.journal;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.WriterEntry;
import io.vmarena.records.internal.file.WriterLocks;
import io.vmarena.records.internal.journal.folder.Drafts;
import io.vmarena.records.internal.journal.folder.Folder;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.journal.folder.Limits;
import io.vmarena.records.internal.journal.folder.Moment;
import io.vmarena.records.internal.journal.folder.Ownership;
import io.vmarena.records.internal.journal.folder.Stamp;
import io.vmarena.records.internal.log.LogFileOpener;
import io.vmarena.records.internal.log.UnusableLogException;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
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

        BasicFileAttributes index = Folder.find(folder.index());
        if (!writable && (index == null || index.size() == 0)) {
            throw new NoSuchFileException(path.toString(), null, "no journal has been started in this folder");
        }
        return folder;
    }

    Journal openForReading(Reports reports, Setting setting) throws IOException {
        Index index = mapIndex();
        findSegments(index, !locks.hasWriters());
        return new Journal(folder, file, index, null, reports, setting);
    }

    Journal openForWriting(Limits chosen, Reports reports, Setting setting) throws IOException {
        WriterEntry entry = new WriterEntry(folder.index(), locks);
        boolean alone = entry.enter();
        if (alone && file.size() == 0) {
            Ownership.copyOwner(folder.path, folder.index());
            // Segments whose index was lost are taken over.
            List<Stamp> stamps = folder.listStamps(0);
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
            findSegments(index, alone);
        }
        Journal journal =
                new Journal(folder, file, index, new Drafts(folder, locks, entry.takeNumber()), reports, setting);
        try {
            journal.clock.start(alone, folder.stampOf(index.id, index.newest()));
            if (alone) {
                recover(journal);
                locks.endSetUp();
            } else if (!before.equals(index.limits()) || index.read(Index.Note.IDLE_SINCE) != 0) {
                index.set(Index.Note.IDLE_SINCE, 0); // the last writer may have closed as this one joined it
                file.sync();
                journal.noteRoom();
                journal.janitor.tryRound();
            }
            journal.timeline.look();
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

    /**
     * After a power loss or a restore the index may be far behind the folder, and a roll must never meet a segment of
     * the past. So the folder is listed unless a live writer vouches for the index.
     */
    private void findSegments(Index index, boolean mayBeBehind) throws IOException {
        long oldest = index.oldest();
        long newest = index.newest();
        if (mayBeBehind || !index.knowsItsSegments()) {
            List<Stamp> stamps = folder.listStamps(index.knowsItsSegments() ? newest + 1 : 0).stream()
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
        Moment idleSince = journal.clock.idleSince();
        index.set(Index.Note.IDLE_SINCE, 0);
        index.set(Index.Note.RECOVERED, Math.max(1, index.newest()));
        long forced = Math.max(1, index.read(Index.Note.FORCED));
        if (forced < index.newest() && index.read(Index.Note.TORN_FROM) == 0) {
            index.set(Index.Note.TORN_FROM, forced);
        }
        index.forgetMoves();
        if (index.oldest() <= index.newest()) {
            index.park(null); // a power loss may have undone the seal
        }
        journal.retention.rewindSweep();
        journal.syncFolder(index.newest());
        file.sync();
        if (index.newest() == 0) {
            folder.syncAncestors();
            journal.roller.roll(0);
        } else {
            settleNewest(index);
        }
        try {
            journal.janitor.keepLimits(idleSince);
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
