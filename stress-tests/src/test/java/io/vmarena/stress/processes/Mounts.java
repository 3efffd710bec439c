package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;

/** File systems that one test mounts. The test is skipped where it may not. */
final class Mounts {
    private final Deque<Path> mounted = new ArrayDeque<>();

    Path tmpfs(Path point, long size) throws Exception {
        return mount(point, "tmpfs", "size=" + size, "tmpfs");
    }

    Path mount(Path point, String type, String options, Object source) throws Exception {
        prepare("mount", "-t", type, "-o", options, source, Files.createDirectories(point));
        mounted.push(point);
        return point;
    }

    void unmountLast() throws Exception {
        ChildJvm.Result result =
                ChildJvm.run(List.of("umount", "--lazy", mounted.pop().toString()));
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    void unmountAll() throws Exception {
        while (!mounted.isEmpty()) {
            unmountLast();
        }
    }

    /** Runs a tool, and skips the test if that is missing or refused. */
    static void prepare(Object... command) throws Exception {
        List<String> words = Stream.concat(Stream.of("env"), Stream.of(command).map(String::valueOf))
                .toList();
        ChildJvm.Result result = ChildJvm.run(words);
        assumeTrue(result.exitCode() == 0, "This test needs root and " + command[0] + ": " + result.output());
    }

    /** Takes all free room of a small file system, and returns the file that has it. */
    static Path fill(Path point) throws IOException {
        Path ballast = point.resolve("ballast");
        try (OutputStream out = Files.newOutputStream(ballast)) {
            for (long free = Files.getFileStore(point).getUsableSpace(); free > 0; free -= 4096) {
                out.write(new byte[4096]);
            }
        }
        return ballast;
    }
}
