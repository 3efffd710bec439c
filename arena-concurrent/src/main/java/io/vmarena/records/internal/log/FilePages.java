package io.vmarena.records.internal.log;

import io.vmarena.internal.Requests;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.file.MappedFile;
import io.vmarena.records.internal.log.recovery.ForcedMark;
import io.vmarena.records.internal.write.ChunkSupply;

/**
 * Lets a log file's use choose the size of its pages. On a disk large ones cost a writer far less, but a sync writes each
 * changed page whole. So those just beyond the last force are small, and further on the system makes large ones as it
 * reads ahead. Huge ones are not asked for, as a page that another process has mapped cannot be split again.
 */
final class FilePages {
    /** Covers the next chunk, wherever it begins. */
    private static final long AHEAD = 2 * ChunkSupply.LARGEST_FULL_SIZE;

    /** So far beyond the last force, the pages faulted in ahead add little to what the next has to write. */
    private static final long BULK = 2 << 20;

    /** Where the system has only small pages, a longer call would be felt as a stall. */
    private static final long BULK_PREFAULT = 512 << 10;

    private final LogSupply log;
    private final MappedFile mapped;
    private final FileBacking backing;

    /** Up to here the pages that writers have yet to fill are small. Used only within a sync. */
    private long smallEnd;

    /** A hint that carries no other data. */
    private volatile long faultedEnd;

    FilePages(LogSupply log, MappedFile mapped, FileBacking backing) {
        this.log = log;
        this.mapped = mapped;
        this.backing = backing;
    }

    /** Faults in a new chunk, unless a force may come soon, which would then write all of it. */
    void prepare(long chunk, long size) {
        if (backing.isMappedFrom(chunk) || chunk + size <= faultedEnd) {
            return;
        }
        long forced = backing.isOnDisk() ? ForcedMark.newestEnd(log.header()) : 0;
        if (backing.isOnDisk() && chunk > forced + BULK) {
            long end = Math.min(Requests.alignUp(chunk + size, BULK_PREFAULT), log.length());
            faultedEnd = end;
            mapped.prefault(chunk, end - chunk);
        } else if (forced == 0 || chunk > forced + AHEAD) {
            mapped.prefault(chunk, size);
        }
    }

    /** Comes after each sync, as only clean pages can be split. For one thread at a time. */
    void afterSync(ForcedMark mark) {
        long top = mark.to();
        long wanted = Math.min(Requests.alignUp(top, LogHeader.FILE_SIZE) + AHEAD, log.length());
        if (!backing.isOnDisk() || wanted <= smallEnd || log.top() > wanted) {
            return;
        }
        long from = Math.max(smallEnd, top);
        if (top > smallEnd) {
            for (ForcedMark.Rest rest : mark.rests()) {
                split(rest.position(), Math.min(rest.end(), rest.position() + AHEAD));
            }
        }
        split(from - 1, wanted);
        if (from < wanted) {
            mapped.file().cacheInSmallPages(from, wanted - from);
        }
        smallEnd = wanted;
    }

    private void split(long from, long to) {
        mapped.file().splitPages(mapped.view(to).asSlice(from, to - from));
    }
}
