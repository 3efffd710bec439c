package io.vmarena.cli.ingest;

import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Standard input, as one of the files to read. */
final class StandardInput {
    /** What stands for it among the arguments. */
    static final Path ARGUMENT = Path.of("-");

    private static final Path DEVICE = Path.of("/dev/stdin");

    private StandardInput() {}

    /** Never waits, so a terminal or a pipe that is open but silent has nothing. */
    static boolean hasBytesNow() {
        try {
            return !wasClosed() && new FileInputStream(FileDescriptor.in).available() > 0;
        } catch (IOException closed) {
            return false;
        }
    }

    static FileChannel open() throws IOException {
        return wasClosed()
                ? FileChannel.open(Path.of("/dev/null"))
                : new FileInputStream(FileDescriptor.in).getChannel();
    }

    /**
     * A JVM that starts without standard input opens its own classes in that place, and crashes if they are closed. If a
     * user has redirected that very file, it is open twice.
     */
    private static boolean wasClosed() throws IOException {
        if (!isTheJvmsClasses(DEVICE)) {
            return false;
        }
        try (Stream<Path> open = Files.list(Path.of("/dev/fd"))) {
            return open.filter(StandardInput::isTheJvmsClasses).count() == 1;
        }
    }

    private static boolean isTheJvmsClasses(Path file) {
        try {
            return Files.isSameFile(file, Path.of(System.getProperty("java.home"), "lib", "modules"));
        } catch (IOException | InvalidPathException noSuchFile) {
            return false;
        }
    }

    /** Returns a path to the file or pipe behind an argument, which may not exist on this system. */
    static Path resolve(Path argument) {
        return argument.equals(ARGUMENT) ? DEVICE : argument;
    }

    /** Returns the size of the file that is redirected to it, or else 0. */
    static long expectedBytes() throws IOException {
        return Files.isRegularFile(DEVICE) && !wasClosed() ? Files.size(DEVICE) : 0;
    }
}
