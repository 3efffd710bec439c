package io.vmarena.os;

import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/**
 * One system's calls on an open file. {@link SystemFile} says what each promises, and makes none during or after
 * {@link #close}. The defaults are for what a system may lack.
 */
public interface NativeFile {
    /** One system's calls on the names of files. */
    interface Namespace {
        NativeFile open(Path path, boolean writable);

        void delete(Path path);
    }

    long size();

    default long skipHole(long offset) {
        return offset;
    }

    default boolean isInMemory() {
        return false;
    }

    default long freeSpace() {
        return Long.MAX_VALUE;
    }

    void writeFirstPage(MemorySegment content);

    void truncate(long size);

    void discardContent();

    boolean allocate(long offset, long size);

    /** Is called only if {@link #allocate} has returned false. */
    default void allocateByWriting(long offset, MemorySegment range) {
        allocate(offset, range.byteSize());
    }

    default boolean zero(long offset, long size) {
        return false;
    }

    default void allowReadAhead(MemorySegment range, boolean allowed) {}

    default void prefault(MemorySegment range) {}

    default void splitPages(MemorySegment range) {}

    default void cacheInSmallPages(long offset, long size) {}

    default boolean collapse(MemorySegment hugePage) {
        return false;
    }

    Path currentName() throws IOException;

    boolean isNamed(Path name) throws IOException;

    int linkCount() throws IOException;

    /** Returns the address of a new mapping. */
    long map(long size);

    default long reach(MemorySegment mapping) {
        return mapping.byteSize();
    }

    void sync(MemorySegment range);

    void sync();

    void syncFileSystem();

    boolean tryLock(long offset, long size, boolean shared);

    void unlock(long offset, long size);

    boolean isLocked(long offset, boolean shared);

    /** The scope of the mappings has ended, but a thread may be about to complete one more access. */
    void close(MemorySegment.Scope ended);
}
