package io.vmarena.os.windows;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_16LE;

import io.vmarena.os.windows.Win32Function.Library;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.LongUnaryOperator;

/** The user that this process runs as on Windows, and the security attributes of a file that is private to them. */
final class WindowsOwner {
    private static final long CURRENT_PROCESS_TOKEN = -4;
    private static final int TOKEN_USER = 1;
    private static final int SDDL_REVISION = 1;
    private static final int ATTRIBUTES_SIZE = 24;

    /** A TOKEN_USER and the longest SID that it can point to take 84 bytes. */
    private static final long USER_SIZE = 128;

    private final Win32Function parse;
    private final Win32Function localFree;
    private final String access;

    WindowsOwner(Library kernel32) {
        Library advapi32 = Library.named("advapi32.dll");
        localFree = kernel32.bind("LocalFree", JAVA_LONG, JAVA_LONG);
        parse = advapi32.bind(
                "ConvertStringSecurityDescriptorToSecurityDescriptorW",
                JAVA_INT,
                JAVA_LONG,
                JAVA_INT,
                JAVA_LONG,
                JAVA_LONG);
        // The user by name: an elevated process would make the administrators the owner. Nothing is inherited.
        access = "D:P(A;;FA;;;" + userSid(advapi32) + ")(A;;FA;;;SY)";
    }

    private String userSid(Library advapi32) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment user = temporary.allocate(USER_SIZE, Long.BYTES);
            MemorySegment result = temporary.allocate(JAVA_LONG);
            advapi32.bind("GetTokenInformation", JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_LONG)
                    .call(CURRENT_PROCESS_TOKEN, TOKEN_USER, user.address(), USER_SIZE, result.address());
            // A SID is a revision, a count, an authority of six bytes, and that many 32-bit numbers.
            MemorySegment sid = user.asSlice(user.get(JAVA_LONG, 0) - user.address());
            long head = Long.reverseBytes(sid.get(JAVA_LONG, 0));
            StringBuilder text = new StringBuilder("S-1-").append(head & (1L << 48) - 1);
            for (long i = 0; i < (head >>> 48 & 0xFF); i++) {
                text.append('-').append(Integer.toUnsignedLong(sid.getAtIndex(JAVA_INT, 2 + i)));
            }
            return text.toString();
        }
    }

    /** Calls a function with the address of a SECURITY_ATTRIBUTES, and returns its result. */
    long withPrivateAttributes(LongUnaryOperator create) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment attributes = temporary.allocate(ATTRIBUTES_SIZE, Long.BYTES); // size; descriptor; inherit
            attributes.set(JAVA_INT, 0, ATTRIBUTES_SIZE);
            long text = temporary.allocateFrom(access, UTF_16LE).address();
            parse.call(text, SDDL_REVISION, attributes.address() + Long.BYTES, 0);
            try {
                return create.applyAsLong(attributes.address());
            } finally {
                localFree.downcall().invoke(attributes.get(JAVA_LONG, Long.BYTES));
            }
        }
    }
}
