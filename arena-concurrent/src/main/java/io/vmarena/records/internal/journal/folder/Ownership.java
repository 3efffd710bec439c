package io.vmarena.records.internal.journal.folder;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Hands a new file to the users of an older one, so that one command run as root locks no service out. */
public final class Ownership {
    private static final String ATTRIBUTES = "unix:uid,gid,mode";
    private static final int READ_WRITE = 0b110_110_110;
    private static final int READ = 0b100_100_100;
    private static final int SET_GROUP_ID = 0b10_000_000_000;

    private Ownership() {}

    /** Gives a file the owner and group of another, as far as this process may. It follows no link. */
    public static void copyOwner(Path from, Path to) throws IOException {
        if (hasOwners(from)) {
            Map<String, Object> wanted = Files.readAttributes(from, ATTRIBUTES);
            Map<String, Object> present = Files.readAttributes(to, ATTRIBUTES, LinkOption.NOFOLLOW_LINKS);
            for (String id : List.of("gid", "uid")) {
                try {
                    if (!Objects.equals(present.get(id), wanted.get(id))) {
                        Files.setAttribute(to, "unix:" + id, wanted.get(id), LinkOption.NOFOLLOW_LINKS);
                    }
                } catch (FileSystemException onlyRootMay) {
                    // Then the permissions let the others in, as they have let this process.
                }
            }
        }
    }

    /** Also copies the permissions. Whoever may read the file may search a directory. */
    static void copyAccess(Path from, Path to, boolean directory) throws IOException {
        if (hasOwners(from)) {
            int mode = modeOf(from) & READ_WRITE;
            if (directory) {
                mode |= (mode & READ) >> 2 | (modeOf(to) & SET_GROUP_ID);
            }
            Files.setAttribute(to, "unix:mode", mode, LinkOption.NOFOLLOW_LINKS);
            copyOwner(from, to);
        }
    }

    private static int modeOf(Path file) throws IOException {
        return (Integer) Files.getAttribute(file, "unix:mode");
    }

    private static boolean hasOwners(Path file) {
        return file.getFileSystem().supportedFileAttributeViews().contains("unix");
    }
}
