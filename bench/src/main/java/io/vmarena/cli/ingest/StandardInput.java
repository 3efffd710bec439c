package io.vmarena.cli.ingest;

import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** Standard input, as one of the files to read. */
final class StandardInput {
    /** What stands for it among the arguments. */
    static final Path ARGUMENT = Path.of("-");

    private static final Path DEVICE = Path.of("/dev/stdin");

    private StandardInput() {}

    /** Never waits, so a terminal or a pipe that is open but silent has nothing. */
    static boolean hasBytesNow() {
        try {
            return new FileInputStream(FileDescriptor.in).available() > 0;
        } catch (IOException closed) {
            return false;
        }
    }

    static FileChannel open() {
        return new FileInputStream(FileDescriptor.in).getChannel();
    }

    /** Returns a path to the file or pipe behind an argument, which may not exist on this system. */
    static Path resolve(Path argument) {
        return argument.equals(ARGUMENT) ? DEVICE : argument;
    }

    /** Returns the size of the file that is redirected to it, or else 0. */
    static long expectedBytes() throws IOException {
        return Files.isRegularFile(DEVICE) ? Files.size(DEVICE) : 0;
    }
}
