package io.vmarena.os.windows;

import static java.lang.foreign.ValueLayout.JAVA_CHAR;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_16LE;

import io.vmarena.os.NativeFile;
import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.Downcall;
import io.vmarena.os.windows.Win32Function.Library;
import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;

/** The file functions of Windows, and what is done by name: opening and deleting. */
public final class WindowsCalls implements NativeFile.Namespace {
    static final int GENERIC_WRITE = 0x40000000;
    static final int SHARE_ALL = 7;
    static final int FILE_FLAG_BACKUP_SEMANTICS = 0x02000000;

    /** Ends the name of a file that was deleted and is still open. */
    private static final String DELETED = ".deleted~";

    private static final int GENERIC_READ = 0x80000000;
    private static final int DELETE = 0x10000;
    private static final int OPEN_EXISTING = 3;
    private static final int OPEN_ALWAYS = 4;
    private static final int FILE_FLAG_DELETE_ON_CLOSE = 0x04000000;
    private static final int FILE_FLAG_OPEN_REPARSE_POINT = 0x00200000;
    private static final int FILE_RENAME_INFO = 3;
    private static final int FILE_END_OF_FILE_INFO = 6;
    private static final long RENAME_INFO_LENGTH = 16;
    private static final long RENAME_INFO_NAME = 20;
    private static final long INVALID_HANDLE = -1;

    private static final String VERBATIM = "\\\\?\\";
    private static final String VERBATIM_UNC = VERBATIM + "UNC\\";

    private static final MemoryLayout POINTER = JAVA_LONG;
    private static final MemoryLayout DWORD = JAVA_INT;

    private final Library kernel32 = Library.named("kernel32.dll");
    private final WindowsOwner owner = new WindowsOwner(kernel32);
    private final Win32Function createFile =
            kernel32.bind("CreateFileW", POINTER, POINTER, DWORD, DWORD, POINTER, DWORD, DWORD, POINTER);
    private final Win32Function setInformation =
            kernel32.bind("SetFileInformationByHandle", DWORD, POINTER, DWORD, POINTER, DWORD);

    final WindowsMemory memory;
    final Win32Function closeHandle = kernel32.bind("CloseHandle", DWORD, POINTER);
    final Win32Function reopenFile = kernel32.bind("ReOpenFile", POINTER, POINTER, DWORD, DWORD, DWORD);
    final Win32Function getFileSize = kernel32.bind("GetFileSizeEx", DWORD, POINTER, POINTER);
    final Win32Function getInformation = kernel32.bind("GetFileInformationByHandle", DWORD, POINTER, POINTER);
    final Win32Function getFinalPath =
            kernel32.bind("GetFinalPathNameByHandleW", DWORD, POINTER, POINTER, DWORD, DWORD);
    final Win32Function writeFile = kernel32.bind("WriteFile", DWORD, POINTER, POINTER, DWORD, POINTER, POINTER);
    final Win32Function flushFile = kernel32.bind("FlushFileBuffers", DWORD, POINTER);
    final Win32Function lockFile = kernel32.bind("LockFileEx", DWORD, POINTER, DWORD, DWORD, DWORD, DWORD, POINTER);
    final Win32Function unlockFile = kernel32.bind("UnlockFileEx", DWORD, POINTER, DWORD, DWORD, DWORD, POINTER);
    final Win32Function createMapping =
            kernel32.bind("CreateFileMappingW", POINTER, POINTER, POINTER, DWORD, DWORD, DWORD, POINTER);
    final Win32Function mapView =
            kernel32.bind("MapViewOfFileEx", POINTER, POINTER, DWORD, DWORD, DWORD, POINTER, POINTER);
    final Win32Function flushView = kernel32.bind("FlushViewOfFile", DWORD, POINTER, POINTER);
    final Win32Function unmapView = kernel32.bind("UnmapViewOfFile", DWORD, POINTER);

    public WindowsCalls(WindowsMemory memory) {
        this.memory = memory;
    }

    @Override
    public NativeFile open(Path path, boolean writable) {
        long handle = writable
                ? owner.withPrivateAttributes(
                        attributes -> create(path, GENERIC_READ | GENERIC_WRITE, attributes, OPEN_ALWAYS, 0))
                : create(path, GENERIC_READ, 0, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
        return new WindowsFile(this, path.toAbsolutePath(), handle, writable);
    }

    /** Opens a file or directory just to ask about it, which needs no right. */
    long handleOf(Path path) {
        return create(path, 0, 0, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
    }

    /**
     * DeleteFile may refuse a mapped file, and may leave the name taken while others have the file open. So the file is
     * doomed first, which holds however this process dies, and then moved out of the way.
     */
    @Override
    public void delete(Path path) {
        long handle = create(path, DELETE, 0, OPEN_EXISTING, FILE_FLAG_DELETE_ON_CLOSE | FILE_FLAG_OPEN_REPARSE_POINT);
        try (Arena temporary = Arena.ofConfined()) {
            String unique = Long.toHexString(ThreadLocalRandom.current().nextLong());
            String name = verbatim(path.toAbsolutePath().resolveSibling(unique + DELETED));
            MemorySegment rename = temporary.allocate(RENAME_INFO_NAME + 2L * name.length() + Long.BYTES, Long.BYTES);
            rename.set(JAVA_INT, RENAME_INFO_LENGTH, 2 * name.length());
            MemorySegment.copy(name.toCharArray(), 0, rename, JAVA_CHAR, RENAME_INFO_NAME, name.length());
            // If this fails, the file keeps its name until the last handle closes.
            setInformation.downcall().invoke(handle, FILE_RENAME_INFO, rename.address(), rename.byteSize());
        } finally {
            closeHandle.call(handle);
        }
    }

    void truncate(long handle, long size) {
        try (Arena temporary = Arena.ofConfined()) {
            setInformation.call(
                    handle,
                    FILE_END_OF_FILE_INFO,
                    temporary.allocateFrom(JAVA_LONG, size).address(),
                    Long.BYTES);
        }
    }

    void tryEmpty(long handle) {
        try {
            truncate(handle, 0);
        } catch (OsException mappedElsewhere) {
            // It stays as it is.
        }
    }

    private long create(Path path, int access, long attributes, int disposition, int flags) {
        try (Arena temporary = Arena.ofConfined()) {
            long name = temporary.allocateFrom(verbatim(path), UTF_16LE).address();
            return handle(createFile, name, access, SHARE_ALL, attributes, disposition, flags, 0);
        }
    }

    /** Calls a function that opens a file. */
    static long handle(Win32Function function, long... arguments) {
        Downcall.Result result = function.downcall().invoke(arguments);
        if (result.value() != INVALID_HANDLE) {
            return result.value();
        }
        int code =
                switch (result.error()) {
                    case Win32Function.ERROR_PATH_NOT_FOUND, Win32Function.ERROR_DELETE_PENDING -> SystemFile.ENOENT;
                    case Win32Function.ERROR_ACCESS_DENIED -> SystemFile.EACCES;
                    default -> result.error();
                };
        throw function.failure(result.error(), code);
    }

    /** Only a name in this form may be longer than 260 characters. */
    private static String verbatim(Path path) {
        String name = path.toAbsolutePath().normalize().toString();
        return name.startsWith("\\\\") ? VERBATIM_UNC + name.substring(2) : VERBATIM + name;
    }

    static Path pathOf(String verbatim) {
        return Path.of(
                verbatim.startsWith(VERBATIM_UNC)
                        ? "\\\\" + verbatim.substring(VERBATIM_UNC.length())
                        : verbatim.substring(VERBATIM.length()));
    }

    /** Returns the address of an OVERLAPPED, which is how a call is told where in the file to act. */
    static long at(long offset, Arena arena) {
        MemorySegment overlapped = arena.allocate(32, Long.BYTES);
        overlapped.set(JAVA_LONG, 16, offset);
        return overlapped.address();
    }

    static long high(long value) {
        return value >>> Integer.SIZE;
    }
}
