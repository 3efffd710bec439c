package io.vmarena.records.internal.log;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.file.FileBacking;
import java.lang.foreign.MemorySegment;

/**
 * Keeps a log file's length in its header. A writer raises the promised length and then loads the seal, and a sealer does
 * the reverse, so no segment outgrows the size that its journal has counted.
 */
record LogLength(MemorySegment header) implements FileBacking.Ledger {
    @Override
    public void aboutToGrow(long size) {
        if (size > LogHeader.read(header, LogHeader.LENGTH)) {
            LogHeader.raise(header, LogHeader.PROMISED, size);
            if (SegmentLog.isSealBegun(header) && SegmentLog.hasStamp(header)) {
                throw new OsException("growing a segment", SystemFile.EACCES, "it is sealed");
            }
        }
    }

    @Override
    public void grown(long size) {
        LogHeader.raise(header, LogHeader.LENGTH, size);
    }
}
