package io.vmarena.testing.api;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The guard itself, on a small library that is compiled before and after one change. */
class PublicApiTest {
    private static final String LIBRARY = """
            package library;
            public class Api {
                public static final int LIMIT = 1;
                public interface Reader { int poll(); default void skip() {} }
                abstract static class Hidden { public java.util.List<String> names() { return null; } }
                public static final class Arena extends Hidden { public void trim() {} }
            }
            """;

    @TempDir
    private static Path folder;

    private static List<String> released;

    @BeforeAll
    static void release() throws Exception {
        released = compile(LIBRARY).facts();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            public void trim() {}  | ''                                     | Arena has void trim()
            int poll();            | int poll(); int peek();                | Reader demands peek()
            default void skip() {} | void skip();                           | Reader demands skip()
            interface Reader       | interface Reader extends AutoCloseable | Reader demands close()
            List<String>           | List<Long>                             | Arena has java.util.List<java.lang.String>
            extends Hidden         | ''                                     | names()
            trim()                 | trim() throws Exception                | Arena has void trim()
            public void trim       | public static void trim                | Arena has void trim()
            public class Api       | public final class Api                 | Api can be extended
            LIMIT = 1              | LIMIT = 2                              | LIMIT = 1
            """)
    void aBreakIsFound(String before, String after, String report) throws Exception {
        assertThat(compile(LIBRARY.replace(before, after)).breaksOf(released)).anyMatch(line -> line.contains(report));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            int poll();            | default int poll() { return 0; } default void peek() {}
            Hidden                 | Renamed
            public interface       | public interface Writer { void write(); } public interface
            """)
    void aCompatibleChangePasses(String before, String after) throws Exception {
        assertThat(compile(LIBRARY.replace(before, after)).breaksOf(released)).isEmpty();
    }

    private static PublicApi compile(String source) throws Exception {
        Path sources = Files.createTempDirectory(folder, "version");
        Path classes = sources.resolve("classes");
        Path module = Files.writeString(sources.resolve("module-info.java"), "module library { exports library; }");
        Path api = Files.writeString(sources.resolve("Api.java"), source);
        String[] arguments = {"-proc:none", "-cp", "", "-d", classes.toString(), module.toString(), api.toString()};
        assertThat(ToolProvider.findFirst("javac").orElseThrow().run(System.out, System.err, arguments))
                .isZero();
        try (URLClassLoader loader =
                new URLClassLoader(new URL[] {classes.toUri().toURL()})) {
            return PublicApi.of(classes, loader);
        }
    }
}
