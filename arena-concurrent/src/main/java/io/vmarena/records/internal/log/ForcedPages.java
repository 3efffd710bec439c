package io.vmarena.records.internal.log;

import io.vmarena.internal.Requests;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.log.recovery.ForcedMark;
import io.vmarena.records.internal.write.ChunkSupply;

/**
 * Keeps the pages small that a log's next records go to after a force, since a sync writes each changed page whole.
 * Writers that run further before the next force get the system's large pages again, which cost them far less.
 */
final class ForcedPages {
    /** Covers the next chunk, wherever it begins. */
    private static final long AHEAD = 2 * ChunkSupply.LARGEST_FULL_SIZE;

    private final LogSupply log;
    private final MappedFile mapped;
    private final boolean onDisk;

    /** Up to here the pages that writers have yet to fill are small. A hint that carries no other data. */
    private volatile long end;

    ForcedPages(LogSupply log, MappedFile mapped, boolean onDisk) {
        this.onDisk = onDisk;
        this.log = log;
        this.mapped = mapped;
    }

    boolean covers(long offset) {
        return offset <= end;
    }

    /** Comes after each sync, as only clean pages can be split. For one thread at a time. */
    void afterSync(ForcedMark mark) {
        long top = mark.to();
        long wanted = Math.min(Requests.alignUp(top, LogHeader.FILE_SIZE) + AHEAD, log.length());
        if (!onDisk || wanted <= end || log.top() > wanted) {
            return;
        }
        long from = Math.max(end, top);
        if (top > end) {
            for (ForcedMark.Rest rest : mark.rests()) {
                split(rest.position(), Math.min(rest.end(), rest.position() + AHEAD));
            }
        }
        split(from - 1, wanted);
        if (from < wanted) {
            mapped.file().cacheInSmallPages(from, wanted - from);
        }
        end = wanted;
    }

    private void split(long from, long to) {
        mapped.file().splitPages(mapped.view(to).asSlice(from, to - from));
    }
}
