package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.records.internal.frame.CheckedBytes;
import io.vmarena.records.internal.journal.JournalCursor;
import io.vmarena.records.internal.log.Lineage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.FileAlreadyExistsException;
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
 * A third file has the lineages of both cursors, for which a commit has no room. It is a hint, and never synced.
 *
 * <pre>
 * "VMR" | version 1: 8 | count of commits: 64 | chars in the name: 32 | name in UTF-16 | cursor | CRC32C of the rest: 32
 * </pre>
 */
public final class Commits {
    private static final int MAGIC_AND_VERSION = 0x01_52_4D_56;
    private static final int FIXED_SIZE = 16;
    private static final int KEY_BYTES = 16;
    private static final int LINEAGE_SIZE = Integer.BYTES + Long.BYTES;

    /** Both files fail their checks only if two commits came between the reads, or through damage. */
    private static final int READ_ATTEMPTS = 4;

    /**
     * A reader's last commit.
     *
     * @param name that of the files, if both are damaged
     * @param cursor null if the reader cannot resume
     */
    public record Commit(
            String key, String name, long count, @Nullable JournalCursor cursor) {
        public Commit withCursor(@Nullable JournalCursor other) {
            return new Commit(key, name, count, other);
        }
    }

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
            Commit even = parse(key, Folder.read(file(key, 0), Integer.MAX_VALUE));
            Commit odd = parse(key, Folder.read(file(key, 1), Integer.MAX_VALUE));
            if (even != null || odd != null) {
                return withLineage(odd == null || (even != null && even.count > odd.count) ? even : odd);
            }
            if (!Folder.isFile(file(key, 0)) && !Folder.isFile(file(key, 1))) {
                return null;
            }
        }
        return new Commit(key, directory.resolve(key) + ".*", 0, null);
    }

    private Path file(String key, long count) {
        return directory.resolve(key + "." + count % 2);
    }

    private Path lineages(String key) {
        return directory.resolve(key + ".lineage");
    }

    private @Nullable Commit withLineage(@Nullable Commit commit) throws IOException {
        if (commit == null || commit.cursor == null) {
            return commit;
        }
        byte[] bytes = Folder.read(lineages(commit.key), Integer.MAX_VALUE);
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        for (boolean intact = CheckedBytes.areIntact(bytes); intact && in.remaining() > LINEAGE_SIZE; ) {
            int cursor = in.getInt();
            long lineage = in.getLong();
            if (cursor == checksumOf(commit.cursor)) {
                return commit.withCursor(commit.cursor.withLineage(lineage));
            }
        }
        return commit;
    }

    private static int checksumOf(JournalCursor cursor) {
        ByteBuffer bytes =
                ByteBuffer.wrap(cursor.withLineage(Lineage.UNKNOWN).toBytes()).order(ByteOrder.LITTLE_ENDIAN);
        // The inner checksum too, since a CRC does not depend on a part that ends with its own.
        return bytes.getInt(bytes.limit() - Integer.BYTES) ^ bytes.getInt(bytes.limit() - 2 * Integer.BYTES);
    }

    /** Puts a commit on the disk, given the cursor of the one before. Only the holder of the name may. */
    public void store(Commit commit, JournalCursor before, Drafts drafts) throws IOException {
        JournalCursor cursor = Objects.requireNonNull(commit.cursor);
        byte[] place = cursor.withLineage(Lineage.UNKNOWN).toBytes();
        ByteBuffer out = CheckedBytes.start(FIXED_SIZE + commit.name.length() * Character.BYTES + place.length);
        out.putInt(MAGIC_AND_VERSION).putLong(commit.count).putInt(commit.name.length());
        commit.name.chars().forEach(c -> out.putChar((char) c));

        ByteBuffer both = CheckedBytes.start(2 * LINEAGE_SIZE);
        for (JournalCursor each : List.of(cursor, before)) {
            both.putInt(checksumOf(each)).putLong(each.lineage());
        }
        try {
            write(lineages(commit.key), CheckedBytes.finish(both), false, drafts);
        } catch (OsException refusal) {
            if (!refusal.isShortage()) { // on a full disk the commit may be what makes room
                throw refusal;
            }
        }
        write(file(commit.key, commit.count), CheckedBytes.finish(out.put(place)), true, drafts);
    }

    private void write(Path file, byte[] bytes, boolean durable, Drafts drafts) throws IOException {
        if (Folder.find(file) == null) {
            create(file, bytes, drafts);
            return;
        }
        SystemFile opened = SystemFile.open(file, true);
        try {
            opened.overwrite(bytes);
            if (durable) {
                opened.sync();
            }
        } finally {
            opened.close();
        }
    }

    private void create(Path file, byte[] bytes, Drafts drafts) throws IOException {
        drafts.provide(directory);
        Folder.sync(Objects.requireNonNull(directory.getParent()));
        if (!drafts.tryCreate(file, bytes)) {
            throw new FileAlreadyExistsException(file.toString());
        }
        Folder.sync(directory);
    }

    private @Nullable Commit parse(String key, byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        if (bytes.length < FIXED_SIZE || !CheckedBytes.areIntact(bytes) || in.getInt() != MAGIC_AND_VERSION) {
            return null;
        }
        long count = in.getLong();
        char[] name = new char[in.getInt()];
        in.asCharBuffer().get(name);
        int start = FIXED_SIZE + name.length * Character.BYTES;
        JournalCursor cursor = JournalCursor.parse(Arrays.copyOfRange(bytes, start, bytes.length - Integer.BYTES));
        return new Commit(key, new String(name), count, cursor.journal() == journal ? cursor : null);
    }

    /** Deletes the last commit last, so that a reader whose removal is cut short has not moved. */
    public void remove(String key) throws IOException {
        Commit last = last(key);
        if (last != null) {
            SystemFile.delete(file(key, last.count + 1));
            SystemFile.delete(lineages(key));
            SystemFile.delete(file(key, last.count));
            Folder.sync(directory);
        }
    }
}
