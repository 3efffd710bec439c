package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.frame.CheckedBytes;
import io.vmarena.records.internal.journal.JournalCursor;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The places of the named readers. Each has two files, named after a hash of its name, which commits overwrite by turns.
 * So one is whole while the other is written, and no name ever changes under a process that lists them.
 *
 * <pre>
 * "VMR" | version 1: 8 | count of commits: 64 | chars in the name: 32 | name in UTF-16 | cursor | CRC32C of the rest: 32
 * </pre>
 */
public final class Commits {
    private static final int MAGIC_AND_VERSION = 0x01_52_4D_56;
    private static final int FIXED_SIZE = 16;
    private static final int KEY_BYTES = 16;

    /** Both files fail their checks only if two commits came between the reads, or through damage. */
    private static final int READ_ATTEMPTS = 4;

    /** A reader's last commit. Where both files are damaged it has no cursor, and its name is that of the files. */
    public record Commit(String name, long count, @Nullable JournalCursor cursor) {}

    private final Path directory;
    private final long journal;

    public Commits(Folder folder, long journal) {
        directory = folder.readers();
        this.journal = journal;
    }

    /** Returns what stands for a name in file names and locks, whatever characters it has and however long it is. */
    public static String keyOf(String name) {
        ByteBuffer chars = ByteBuffer.allocate(name.length() * Character.BYTES).order(ByteOrder.LITTLE_ENDIAN);
        chars.asCharBuffer().put(name);
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(chars.array()), 0, KEY_BYTES);
        } catch (NoSuchAlgorithmException impossible) {
            throw new AssertionError("Every JDK has SHA-256", impossible);
        }
    }

    public List<Commit> all() throws IOException {
        List<Commit> all = new ArrayList<>();
        List<String> files = Folder.list(directory, "[0-9a-f]{" + 2 * KEY_BYTES + "}\\.[01]");
        for (String key : files.stream()
                .map(file -> file.substring(0, 2 * KEY_BYTES))
                .distinct()
                .toList()) {
            Commit commit = last(key);
            if (commit != null) {
                all.add(commit);
            }
        }
        return all;
    }

    /** Returns null if there is no such reader. */
    @Nullable
    public Commit last(String key) throws IOException {
        for (int attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
            Commit even = parse(Folder.read(file(key, 0), Integer.MAX_VALUE));
            Commit odd = parse(Folder.read(file(key, 1), Integer.MAX_VALUE));
            if (even != null || odd != null) {
                return odd == null || (even != null && even.count > odd.count) ? even : odd;
            }
            if (!Files.isRegularFile(file(key, 0)) && !Files.isRegularFile(file(key, 1))) {
                return null;
            }
        }
        return new Commit(directory.resolve(key) + ".*", 0, null);
    }

    private Path file(String key, long count) {
        return directory.resolve(key + "." + count % 2);
    }

    /** Puts a commit on the disk. Only the holder of the name may. */
    public void store(String key, String name, long count, JournalCursor cursor, Drafts drafts) throws IOException {
        byte[] place = cursor.toBytes();
        ByteBuffer out = CheckedBytes.start(FIXED_SIZE + name.length() * Character.BYTES + place.length);
        out.putInt(MAGIC_AND_VERSION).putLong(count).putInt(name.length());
        name.chars().forEach(c -> out.putChar((char) c));
        byte[] bytes = CheckedBytes.finish(out.put(place));
        Path file = file(key, count);
        if (Files.exists(file)) {
            SystemFile slot = SystemFile.open(file, true);
            try {
                slot.overwrite(bytes);
                slot.sync();
            } finally {
                slot.close();
            }
        } else {
            Files.createDirectories(directory);
            Folder.sync(Objects.requireNonNull(directory.getParent()));
            if (!drafts.tryCreate(file, bytes)) {
                throw new FileAlreadyExistsException(file.toString());
            }
            Folder.sync(directory);
        }
    }

    private @Nullable Commit parse(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        if (bytes.length < FIXED_SIZE || !CheckedBytes.areIntact(bytes) || in.getInt() != MAGIC_AND_VERSION) {
            return null;
        }
        long count = in.getLong();
        char[] name = new char[in.getInt()];
        in.asCharBuffer().get(name);
        int start = FIXED_SIZE + name.length * Character.BYTES;
        JournalCursor cursor = JournalCursor.parse(Arrays.copyOfRange(bytes, start, bytes.length - Integer.BYTES));
        return new Commit(new String(name), count, cursor.journal() == journal ? cursor : null);
    }

    /** Deletes the last commit last, so that a reader whose removal is cut short has not moved. */
    public void remove(String key) throws IOException {
        Commit last = last(key);
        if (last != null) {
            Files.deleteIfExists(file(key, last.count + 1));
            Files.deleteIfExists(file(key, last.count));
            Folder.sync(directory);
        }
    }
}
