package io.vmarena.records.internal.journal.folder;

import io.vmarena.os.OsException;
import io.vmarena.os.SystemFile;
import io.vmarena.os.jvm.Headroom;
import io.vmarena.records.internal.log.SegmentLog;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The names in a journal's folder. Whatever does not carry the journal's stamp is left alone.
 *
 * <pre>
 * journal.vmindex          the {@link Index}
 * 000000000001.vmlog ...   the segments
 * readers/                 the {@link Commits}
 * drafts/                  files that are being made; see {@link Drafts}
 * </pre>
 */
public final class Folder {
    private static final int DIGITS = 12;

    public final Path path;

    public Folder(Path path) {
        this.path = path;
    }

    public Path index() {
        return path.resolve("journal.vmindex");
    }

    public Path readers() {
        return path.resolve("readers");
    }

    Path drafts() {
        return path.resolve("drafts");
    }

    public Path segment(long number) {
        String digits = Long.toString(number);
        return path.resolve("0".repeat(DIGITS - digits.length()) + digits + ".vmlog");
    }

    /** Returns a segment's stamp, or null if the file is missing or is not that segment of that journal. */
    @Nullable
    public Stamp stampOf(long journal, long number) throws IOException {
        Stamp stamp = anyStampOf(number);
        return stamp != null && stamp.journal() == journal ? stamp : null;
    }

    private @Nullable Stamp anyStampOf(long number) throws IOException {
        int end = SegmentLog.STAMP_OFFSET + SegmentLog.STAMP_SIZE;
        byte[] header = read(segment(number), end);
        Stamp stamp =
                header.length < end ? null : Stamp.parse(Arrays.copyOfRange(header, SegmentLog.STAMP_OFFSET, end));
        return stamp != null && stamp.number() == number ? stamp : null;
    }

    /** Returns the stamps of the segments from this number on, oldest first. It lists the folder. */
    public List<Stamp> listStamps(long from) throws IOException {
        List<Stamp> stamps = new ArrayList<>();
        for (String name : list(path, "[0-9]{" + DIGITS + "}\\.vmlog")) {
            long number = Long.parseLong(name, 0, DIGITS, 10);
            Stamp stamp = number < from ? null : anyStampOf(number);
            if (stamp != null) {
                stamps.add(stamp);
            }
        }
        return stamps;
    }

    /** Returns null only on proof that there is no such file, which the JDK's own tests of a path do not wait for. */
    public static @Nullable BasicFileAttributes find(Path file) throws IOException {
        try {
            return Files.readAttributes(file, BasicFileAttributes.class);
        } catch (NoSuchFileException missing) {
            return null;
        }
    }

    public static boolean isFile(Path file) throws IOException {
        BasicFileAttributes found = find(file);
        return found != null && found.isRegularFile();
    }

    /** Returns the start of a file, or nothing if it is missing or no regular file. An interrupt does not disturb it. */
    static byte[] read(Path file, int most) throws IOException {
        if (!isFile(file)) {
            return new byte[0];
        }
        Headroom.ensureForFiles();
        try (InputStream in = Files.newInputStream(file)) {
            return in.readNBytes(most);
        } catch (FileSystemException refused) {
            // Windows denies access to a file that is deleted and still mapped.
            if (!(refused instanceof NoSuchFileException) && isFile(file)) {
                throw refused;
            }
            return new byte[0];
        }
    }

    /** Returns the matching names in a directory, sorted. */
    static List<String> list(Path directory, String regex) throws IOException {
        Predicate<String> matches = Pattern.compile(regex).asMatchPredicate();
        try (Stream<Path> files = Files.list(directory)) {
            return files.map(file -> file.getFileName().toString())
                    .filter(matches)
                    .sorted()
                    .toList();
        } catch (NoSuchFileException noneYet) {
            return List.of();
        }
    }

    /** Makes the names in a directory durable. */
    static void sync(Path directory) {
        SystemFile opened = SystemFile.open(directory, false);
        try {
            opened.sync();
        } finally {
            opened.close();
        }
    }

    /** Makes the way to a new folder durable, as far as this process may read it. */
    public void syncAncestors() {
        for (Path parent = path.getParent(); parent != null; parent = parent.getParent()) {
            try {
                sync(parent);
            } catch (OsException notOurs) {
                return;
            }
        }
    }
}
