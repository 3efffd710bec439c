package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.ArenaOptions;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.RecordJournal;
import io.vmarena.stress.Contents;
import io.vmarena.testing.ChildJvm;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.spi.ToolProvider;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jctools.queues.MessagePassingQueue;

/** A process that uses a journal as it is told, under another user, locale or limit. */
final class Service implements AutoCloseable {
    private static final String REPLY = "= ";
    private static final String DONE = "done";

    private final Child child;

    /** What it has logged. */
    final List<String> warnings = new ArrayList<>();

    /** The launcher is a command that runs the rest of its arguments. */
    Service(String classPath, String... launcher) throws IOException {
        List<String> command = new ArrayList<>(List.of(launcher));
        command.addAll(ChildJvm.command(Child.QUICK_START, Main.class));
        command.set(command.indexOf("-cp") + 1, classPath);
        child = new Child(command);
    }

    /** Returns a class path of jars, which any user can read and a process without descriptors can load from. */
    static String pack(Path directory) throws Exception {
        StringJoiner jars = new StringJoiner(File.pathSeparator);
        List<Path> packed = new ArrayList<>();
        for (Class<?> type : List.of(ArenaOptions.class, RecordJournal.class, MessagePassingQueue.class, Main.class)) {
            Path source = Path.of(
                    type.getProtectionDomain().getCodeSource().getLocation().toURI());
            Path jar = directory.resolve(type.getSimpleName() + ".jar");
            if (packed.contains(source)) {
                continue;
            }
            if (Files.isDirectory(source)) {
                ToolProvider.findFirst("jar")
                        .orElseThrow()
                        .run(System.out, System.err, "-c0f", jar.toString(), "-C", source.toString(), "io");
            } else {
                Files.copy(source, jar);
            }
            packed.add(source);
            jars.add(jar.toString());
        }
        Mounts.prepare("chmod", "-R", "a+rX", directory);
        return jars.toString();
    }

    /** Returns the result of a command, or the exception that it threw. */
    String ask(Object... words) throws Exception {
        child.send(Stream.of(words).map(String::valueOf).collect(Collectors.joining("\t")));
        while (true) {
            String line = child.expect("");
            if (line.startsWith(REPLY)) {
                return line.substring(REPLY.length());
            }
            warnings.add(line);
        }
    }

    /** For a command that must succeed without a word. */
    Service does(Object... words) throws Exception {
        assertThat(ask(words)).as("%s", List.of(words)).isEqualTo(DONE);
        assertThat(warnings).isEmpty();
        return this;
    }

    @Override
    public void close() {
        child.close();
    }

    /** The other side. */
    static final class Main {
        private final List<FileInputStream> hoard = new ArrayList<>();
        private JournalOptions options = JournalOptions.defaults();
        private RecordJournal journal;
        private LogReader reader;
        private int size = 100;

        public static void main(String[] arguments) {
            Main main = new Main();
            for (String line = IO.readln(); line != null; line = IO.readln()) {
                String[] words = line.split("\t");
                try {
                    IO.println(REPLY + (words[0].equals("poll") ? main.poll() : main.run(words)));
                } catch (IOException | RuntimeException | Error failure) {
                    IO.println(REPLY + failure);
                }
            }
        }

        private String run(String[] words) throws IOException {
            switch (words[0]) {
                case "segment" -> options = options.withSegmentSize(Long.parseLong(words[1]));
                case "limit" -> options = options.withMaxSize(Long.parseLong(words[1]));
                case "age" -> options = options.withMaxAge(Duration.parse(words[1]));
                case "size" -> size = Integer.parseInt(words[1]);
                case "open" -> journal = RecordJournal.open(Path.of(words[1]), options);
                case "follow" -> journal = RecordJournal.openReadOnly(Path.of(words[1]));
                case "write" -> write(Integer.parseInt(words[1]), Integer.parseInt(words[2]));
                case "force" -> journal.force();
                case "reader" -> reader = words.length > 1 ? journal.reader(words[1]) : journal.reader();
                case "commit" -> ((NamedReader) reader).commit();
                case "close" -> journal.close();
                case "hoard" -> takeAllDescriptors();
                case "release" -> hoard.removeLast().close();
                default -> throw new IllegalArgumentException(words[0]);
            }
            return DONE;
        }

        private void write(int from, int to) {
            for (int id = from; id < to; id++) {
                journal.append(id, Contents.payload(id, size));
            }
        }

        /** Returns what arrives as ranges, as in {@code 0..5 7..9}, and then the exception if there is one. */
        private String poll() {
            List<Integer> ids = new ArrayList<>();
            String failure = "";
            try {
                reader.poll(Contents.collector(ids), Integer.MAX_VALUE);
            } catch (RuntimeException told) {
                failure = " " + told;
            }
            StringJoiner ranges = new StringJoiner(" ").setEmptyValue("nothing");
            for (int first = 0, next = 1; first < ids.size(); next++) {
                if (next == ids.size() || ids.get(next) != ids.get(next - 1) + 1) {
                    ranges.add(ids.get(first) + ".." + (ids.get(next - 1) + 1));
                    first = next;
                }
            }
            return ranges + failure;
        }

        private void takeAllDescriptors() {
            try {
                while (true) {
                    hoard.add(new FileInputStream("/dev/null"));
                }
            } catch (IOException noneLeft) {
                // That was the aim.
            }
        }
    }
}
