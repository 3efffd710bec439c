package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordQueue;
import io.vmarena.stress.Contents;
import io.vmarena.testing.Threads;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real users, locales, limits, file systems and devices. A test that needs root or a mount is skipped without. */
@EnabledOnOs(OS.LINUX)
class SurroundingsTest {
    private static final int SEGMENT = 16 << 10;
    private static final int NOBODY = 65534;

    private static String classPath;

    final Mounts mounts = new Mounts();
    private final List<Service> services = new ArrayList<>();

    @TempDir
    Path directory;

    @BeforeAll
    static void pack(@TempDir Path jars) throws Exception {
        classPath = Service.pack(jars);
    }

    @AfterEach
    void tidyUp() throws Exception {
        services.forEach(Service::close);
        mounts.unmountAll();
    }

    Service start(String... launcher) throws Exception {
        services.add(new Service(classPath, launcher));
        return services.getLast().does("segment", SEGMENT);
    }

    /** Starts a service that owns the test's directory. */
    Service startAsNobody() throws Exception {
        String[] launcher = {"setpriv", "--reuid=" + NOBODY, "--regid=" + NOBODY, "--clear-groups"};
        Path java = Path.of(System.getProperty("java.home"), "bin", "java");
        Mounts.prepare(launcher[0], launcher[1], launcher[2], launcher[3], "test", "-x", java);
        Mounts.prepare("chown", NOBODY + ":" + NOBODY, directory);
        return start(launcher);
    }

    /** Repeats a question until its answer changes, as it must within a few of the journal's rounds. */
    static String awaitChange(String unchanged, Callable<String> question) throws Exception {
        long deadline = System.nanoTime() + Duration.ofSeconds(20).toNanos();
        String answer = question.call();
        while (answer.equals(unchanged) && System.nanoTime() - deadline < 0) {
            Thread.sleep(20);
            answer = question.call();
        }
        return answer;
    }

    static long sizeOfSegments(Path folder) throws IOException {
        try (Stream<Path> files = Files.list(folder)) {
            return files.filter(file -> file.toString().endsWith(".vmlog"))
                    .mapToLong(file -> file.toFile().length())
                    .sum();
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void rootLocksNoServiceOut(boolean asRoot) throws Exception {
        Path folder = directory.resolve("journal");
        Service service = startAsNobody().does("open", folder).does("write", 0, 10);
        Service visitor = asRoot ? start("sh", "-c", "umask 077; exec \"$@\"", "sh") : startAsNobody();
        visitor.does("open", folder).does("reader", "r");
        assertThat(visitor.ask("poll")).isEqualTo("0..10");
        visitor.does("commit").does("write", 10, 500).does("close");

        service.does("write", 500, 1000).does("close").does("open", folder).does("reader", "r");
        assertThat(service.ask("poll")).isEqualTo("10..1000");
        service.does("commit").does("reader", "another");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFolderThatCannotBeSearchedIsNoGap(boolean denied) throws Exception {
        Path folder = directory.resolve("journal");
        Service service = startAsNobody().does("open", folder).does("write", 0, 1000);
        service.does("close").does("follow", folder).does("reader");
        if (denied) {
            Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("---------"));
            for (int poll = 0; poll < 3; poll++) {
                assertThat(service.ask("poll")).startsWith("nothing").contains("AccessDenied");
            }
            Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwx------"));
        }
        assertThat(service.ask("poll")).isEqualTo("0..1000");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aSegmentThatFillsItsDiskStillAges(boolean filled) throws Exception {
        Path folder = mounts.tmpfs(directory.resolve("disk"), 2 << 20).resolve("journal");
        Service service = start().does("segment", 64 << 20).does("open", folder);
        assertThat(service.ask("write", 0, filled ? 100_000 : 100)).contains(filled ? "No space left" : "done");
        if (filled) {
            Mounts.fill(folder.getParent());
        }
        service.does("age", "PT1S").does("close"); // only now, or a roll could come before the disk is full
        assertThat(service.ask("open", folder)).isEqualTo("done");
        Path first = folder.resolve("000000000001.vmlog");
        assertThat(awaitChange("true", () -> String.valueOf(Files.exists(first))))
                .isEqualTo("false");

        assertThat(service.ask("write", 0, 1000)).isEqualTo("done");
        assertThat(service.ask("force")).isEqualTo("done");
        assertThat(filled ? List.of() : service.warnings).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"C", "C.UTF-8"})
    void aFolderWhoseNameTheLocaleCannotSpellWorks(String locale) throws Exception {
        String script = "cd \"$0\" && name=$(printf 'caf\\303\\251') && mkdir $name && ln -s $name link";
        Mounts.prepare("sh", "-c", script, directory);
        Path link = directory.resolve("link");
        Service service = start("env", "LC_ALL=" + locale).does("open", link).does("write", 0, 500);
        assertThat(service.does("reader", "r").ask("poll")).isEqualTo("0..500");
        service.does("commit").does("write", 500, 600).does("force").does("close");
        assertThat(service.does("open", link).does("reader", "r").ask("poll")).isEqualTo("500..600");
    }

    /** Returns ext4 on a device whose free blocks take room from a tmpfs when they are first written. */
    Path thinDisk(Path pool) throws Exception {
        Path image = mounts.tmpfs(pool, 80 << 20).resolve("image");
        Mounts.prepare("truncate", "--size=64M", image);
        Mounts.prepare("mkfs.ext4", "-q", "-b", 4096, "-E", "lazy_itable_init=0,lazy_journal_init=0", image);
        Mounts.prepare("fallocate", "--length=64M", image);
        Path disk = mounts.mount(directory.resolve("disk"), "ext4", "loop", image);
        Mounts.prepare("fstrim", disk);
        return disk;
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void noForceVouchesForWhatTheDeviceDropped(boolean failing) throws Exception {
        Path pool = directory.resolve("pool");
        Path disk = thinDisk(pool);
        Path folder = disk.resolve("journal");
        Service service = start().does("segment", 4 << 20).does("size", 1000).does("open", folder);
        service.does("write", 0, 1100).does("force");
        Mounts.prepare("sync", "--file-system", disk); // or ext4 would lose its own blocks, and turn read-only
        service.does("write", 1100, 1600);
        Path ballast = failing ? Mounts.fill(pool) : pool.resolve("no ballast");
        Mounts.prepare("sh", "-c", "sync --file-system \"$0\"; true", disk);
        Files.deleteIfExists(ballast);
        service.does("write", 1600, 14_000);

        String expected = failing ? "IOException.*000000000001.vmlog" : "^done$";
        assertThat(service.ask("force")).containsPattern(expected);
        assertThat(service.does("close").does("open", folder).ask("force")).containsPattern(expected);

        service.does("close").close();
        mounts.unmountLast();
        mounts.mount(disk, "ext4", "loop", pool.resolve("image"));
        assertThat(start().does("follow", folder).does("reader").ask("poll"))
                .matches(failing ? "0\\.\\.1\\d{3} .*DamagedLogException.*" : "0\\.\\.14000");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFollowerOnAnOverlayFollowsOrIsTold(boolean inLowerLayer) throws Exception {
        Path layers = mounts.tmpfs(directory.resolve("layers"), 16 << 20);
        for (String layer : List.of("lower", "upper", "work")) {
            Files.createDirectory(layers.resolve(layer));
        }
        Service writer = start().does("open", layers.resolve(inLowerLayer ? "lower/journal" : "upper/journal"));
        writer.does("write", 0, 10).does("close");
        String options = "lowerdir=@/lower,upperdir=@/upper,workdir=@/work".replace("@", layers.toString());
        Path folder = mounts.mount(directory.resolve("merged"), "overlay", options, "overlay")
                .resolve("journal");
        Service follower = start().does("follow", folder).does("reader");
        assertThat(follower.ask("poll")).isEqualTo("0..10");

        writer.does("open", folder).does("write", 10, 510).does("force");
        assertThat(awaitChange("nothing", () -> follower.ask("poll")))
                .matches(inLowerLayer ? "nothing .*open it again" : "10\\.\\.510");
        assertThat(follower.does("follow", folder).does("reader").ask("poll")).isEqualTo("0..510");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aForceNamesATruncation(boolean truncated) throws Exception {
        Service service = start().does("open", directory).does("write", 0, 10);
        if (truncated) {
            Files.write(directory.resolve("000000000001.vmlog"), new byte[0]);
        }
        assertThat(service.ask("force")).containsPattern(truncated ? "IOException.*truncated" : "^done$");
        assertThat(service.ask("close")).isEqualTo("done");
    }

    @ParameterizedTest
    @ValueSource(ints = {6, 1})
    void theSizeLimitHoldsForManyOpeners(int openers) throws Exception {
        long limit = 8 << 20;
        JournalOptions options =
                JournalOptions.defaults().withSegmentSize(1 << 20).withMaxSize(limit);
        for (int round = 0; round < openers; round++) {
            List<Future<?>> writers = new ArrayList<>();
            for (int opener = 0; opener < openers; opener++) {
                writers.add(Threads.start(() -> {
                    try (RecordJournal journal = RecordJournal.open(directory, options)) {
                        // Large records, so that one opener often grows a segment while another seals it.
                        MemorySegment source = Contents.payload(0, 200_000);
                        for (int count = 0; count < 150 / openers; count++) {
                            journal.append(
                                    0, source, 0, ThreadLocalRandom.current().nextLong(source.byteSize()));
                        }
                    }
                    return null;
                }));
            }
            for (Future<?> writer : writers) {
                writer.get();
            }
            assertThat(sizeOfSegments(directory)).isBetween(limit / 2, limit);
        }
    }

    @Test
    void aLackOfDescriptorsIsNamedAndPasses() throws Exception {
        Path folder = directory.resolve("journal");
        Service service = start("sh", "-c", "ulimit -n 64; exec \"$@\"", "sh");
        service.does("open", folder).does("write", 0, 500).does("reader", "r");
        assertThat(service.ask("poll")).isEqualTo("0..500");
        service.does("commit").does("close").does("open", folder).does("reader", "r");

        service.does("hoard");
        assertThat(List.of(service.ask("open", folder), service.ask("write", 500, 1000), service.ask("commit")))
                .allSatisfy(refusal ->
                        assertThat(refusal).contains("Too many open files").doesNotContain("free space"));
        for (int freed = 0; freed < 16; freed++) {
            service.ask("release");
        }
        assertThat(service.ask("write", 2000, 2500)).isEqualTo("done");
        assertThat(service.ask("poll")).matches("500\\.\\.\\d+ 2000\\.\\.2500");
        assertThat(service.ask("commit")).isEqualTo("done");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFullQueueSaysWhatHasItsRoom(boolean crowded) throws IOException {
        long capacity = 4 << 20;
        MemorySegment payload = Contents.payload(0, 100);
        List<Producer> producers = new ArrayList<>();
        try (RecordQueue queue = RecordQueue.open(
                directory.resolve("queue"), ArenaOptions.defaults().withCapacity(capacity))) {
            String message = catchThrowableOfType(ArenaExhaustedException.class, () -> {
                        while (true) {
                            if (crowded || producers.isEmpty()) {
                                producers.add(queue.producer());
                            }
                            producers.getLast().append(0, payload);
                        }
                    })
                    .getMessage();
            long explained = Pattern.compile("(?:hold|other) (\\d+) bytes")
                    .matcher(message)
                    .results()
                    .mapToLong(figure -> Long.parseLong(figure.group(1)))
                    .sum();
            assertThat(explained).as(message).isBetween(capacity * 3 / 4, capacity);
            assertThat(message.contains("each producer")).as(message).isEqualTo(crowded);
        }
    }
}
