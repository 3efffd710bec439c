package io.vmarena.os.windows;

import io.vmarena.os.OsException;
import io.vmarena.os.jvm.Downcall;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.SymbolLookup;

/** A function of Windows that returns 0 and sets the last error when it fails. */
public final class Win32Function {
    static final int ERROR_FILE_NOT_FOUND = 2;
    static final int ERROR_PATH_NOT_FOUND = 3;
    static final int ERROR_ACCESS_DENIED = 5;
    static final int ERROR_LOCK_VIOLATION = 33;
    static final int ERROR_NOT_LOCKED = 158;
    static final int ERROR_DELETE_PENDING = 303;

    private final String name;
    private final Downcall downcall;

    /** A DLL, whose error code the linker captures as {@code lastError}. Pointers are {@code JAVA_LONG}. */
    public record Library(SymbolLookup symbols, String lastError) {
        @SuppressWarnings("restricted")
        public static Library named(String name) {
            return new Library(SymbolLookup.libraryLookup(name, Arena.global()), "GetLastError");
        }

        public Win32Function bind(String name, MemoryLayout result, MemoryLayout... parameters) {
            return bind(name, FunctionDescriptor.of(result, parameters));
        }

        Win32Function bind(String name, FunctionDescriptor signature) {
            return new Win32Function(name, new Downcall(symbols.findOrThrow(name), signature, lastError));
        }
    }

    private Win32Function(String name, Downcall downcall) {
        this.name = name;
        this.downcall = downcall;
    }

    /** Returns the bare function, for a caller that handles its errors in another way. */
    public Downcall downcall() {
        return downcall;
    }

    /** Calls the function, and throws {@link OsException} if it fails. */
    long call(long... arguments) {
        Downcall.Result result = downcall.invoke(arguments);
        if (result.value() == 0) {
            throw failure(result.error(), result.error());
        }
        return result.value();
    }

    /** Like {@link #call}, but returns false for one error that is no surprise. */
    boolean callUnless(int expectedError, long... arguments) {
        Downcall.Result result = downcall.invoke(arguments);
        if (result.value() == 0 && result.error() != expectedError) {
            throw failure(result.error(), result.error());
        }
        return result.value() != 0;
    }

    /** Names the system's error, but gives callers the code that they know. */
    OsException failure(int error, int code) {
        return new OsException(name, code, describe(error) + " (GetLastError " + error + ")");
    }

    private static String describe(int error) {
        return switch (error) {
            case ERROR_FILE_NOT_FOUND, ERROR_PATH_NOT_FOUND, ERROR_DELETE_PENDING -> "No such file or directory";
            case ERROR_ACCESS_DENIED -> "Access is denied";
            case 8 -> "Not enough memory or address space";
            case 19 -> "The medium is write-protected";
            case 32 -> "Another program has the file open and does not share it";
            case 39, 112 -> "No space left on device";
            case 87 -> "Invalid parameter";
            case 123 -> "Invalid file name";
            case 223 -> "File too large";
            case 487 -> "Invalid address";
            case 1117 -> "The device reported an error";
            case 1455 -> "Memory and the paging file are fully committed";
            default -> "System error";
        };
    }
}
