package io.vmarena;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The mappings that Linux lists for this process. */
record ProcessMaps(int count, long bytes) {
    static ProcessMaps read() throws IOException {
        List<String> lines = Files.readAllLines(Path.of("/proc/self/maps"));
        long bytes = 0;
        for (String line : lines) {
            String[] range = line.split("[- ]", 3);
            bytes += Long.parseUnsignedLong(range[1], 16) - Long.parseUnsignedLong(range[0], 16);
        }
        return new ProcessMaps(lines.size(), bytes);
    }
}
