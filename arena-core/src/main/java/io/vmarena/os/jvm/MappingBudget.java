package io.vmarena.os.jvm;

import java.io.BufferedReader;
import java.io.FileReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the library from using up the kernel's limit on mappings. The JVM dies if it cannot map memory for itself,
 * so an eighth of the limit is left to the rest of the process.
 */
public final class MappingBudget {
    private static final long UNLIMITED = Long.MAX_VALUE;

    /** Made on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static @Nullable MappingBudget ofProcess;

    private final long limit;

    /** What may be taken before counting again. Guarded by this. */
    private long allowance;

    private MappingBudget(long limit) {
        this.limit = limit;
    }

    public static synchronized MappingBudget ofProcess() {
        if (ofProcess == null) {
            Headroom.ensureForLinking();
            ofProcess = new MappingBudget(kernelLimit());
        }
        return ofProcess;
    }

    /** Takes some mappings, or says why not. Freed ones are not handed back: the next count finds them gone. */
    public synchronized @Nullable String take(int mappings) {
        if (limit == UNLIMITED) {
            return null;
        }
        if (allowance < mappings) {
            long inUse;
            try {
                inUse = countMappings();
            } catch (IOException noDescriptorToSpare) {
                return null; // the next call counts
            }
            // Counting takes milliseconds. In between, the JVM and others may take as much again without harm.
            allowance = Math.min(limit - limit / 8 - inUse, limit / 16);
            if (allowance < mappings) {
                return "the process has " + inUse + " of the " + limit + " allowed";
            }
        }
        allowance -= mappings;
        return null;
    }

    private static long kernelLimit() {
        try (BufferedReader limit = open("/proc/sys/vm/max_map_count")) {
            return limit.lines().mapToLong(Long::parseLong).findFirst().orElse(UNLIMITED);
        } catch (IOException notLinux) {
            return UNLIMITED;
        }
    }

    private static long countMappings() throws IOException {
        try (BufferedReader maps = open("/proc/self/maps")) {
            return maps.lines().count();
        }
    }

    /** Not through a channel, which would fail on an interrupted thread. */
    private static BufferedReader open(String file) throws IOException {
        return new BufferedReader(new FileReader(file, StandardCharsets.ISO_8859_1));
    }
}
