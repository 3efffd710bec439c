package io.vmarena.os;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Tells one run of the operating system from the next. */
public final class Boot {
    private Boot() {}

    /** Returns a text that changes when the machine starts, and at no other time. */
    public static String id() throws IOException {
        return Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip();
    }
}
