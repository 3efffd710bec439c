package io.vmarena.records.internal.journal;

import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.FileName;
import io.vmarena.records.internal.journal.folder.Folder;
import io.vmarena.records.internal.journal.folder.Index;
import io.vmarena.records.internal.log.FileLogSupply;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether the folder's path still leads to the journal that this opener has mapped. It is asked at each force, each
 * round, and before anything is opened, changed or taken for missing by its name, so no record pays for it.
 */
public final class Whereabouts {
    private final Folder folder;
    private final Index index;
    private final SystemFile indexFile;
    private final FileName indexName;

    /** The newest segment that this opener has seen. A racing store may lower it, and it carries no other data. */
    private volatile long seen;

    /** What the last look found wrong, or null. It carries no other data. */
    private volatile @Nullable String problem;

    /** Once a segment was cut or overwritten under this opener, its mappings are of no use for good. */
    private volatile @Nullable String overwrite;

    Whereabouts(Folder folder, Index index, SystemFile indexFile) {
        this.folder = folder;
        this.index = index;
        this.indexFile = indexFile;
        indexName = new FileName(folder.index(), indexFile);
    }

    /** Throws unless all is in its place. */
    public void check() throws IOException {
        String found = look();
        if (found != null) {
            throw new FileSystemException(folder.path.toString(), null, found);
        }
    }

    /** Returns what is wrong, or null. A folder that was moved may come back. */
    @Nullable
    String look() throws IOException {
        long known = seen;
        String found = overwrite;
        if (found == null && !indexName.isAtItsPath()) {
            found = "the journal's folder or its index was deleted, moved or replaced while it was open; open it again";
        } else if (found == null && (indexFile.size() < Index.SIZE || !index.stillHas(known))) {
            overwrite = found = "the journal's index was overwritten while it was open; open it again";
        } else if (found == null && index.isLeftBehindBy(indexName)) {
            found = FileLogSupply.COPIED_UP;
        }
        if (found == null) {
            seen = Math.max(known, index.newest());
        }
        problem = found;
        return found;
    }

    /** Looks at a segment too, and makes its writers and readers learn of the result. */
    void lookAt(Segment segment) throws IOException {
        String found = overwrite == null ? segment.log.findOverwrite() : null;
        if (found != null) {
            overwrite = "segment " + segment.number() + ": " + found;
        }
        segment.log.setDeadEnd(look());
    }

    /** Throws if the last look found something wrong, and another does so too. */
    void checkLastLook() {
        if (problem != null) {
            try {
                check();
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        }
    }
}
