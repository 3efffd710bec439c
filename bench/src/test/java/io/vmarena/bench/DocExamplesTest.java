package io.vmarena.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.vmarena.cli.Program;
import java.io.File;
import java.io.IOException;
import java.io.StringWriter;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Compiles each Java block of the README and the docs, and runs it with assertions on in an empty directory. */
class DocExamplesTest {
    private static final Path ROOT = Path.of("..");
    private static final Pattern BLOCK = Pattern.compile("```java\\R(.*?)```", Pattern.DOTALL);

    @TempDir
    Path directory;

    @TestFactory
    List<DynamicTest> everyExampleCompilesAndRuns() throws IOException {
        List<DynamicTest> examples = new ArrayList<>();
        try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
            for (Path page : Stream.concat(Stream.of(ROOT.resolve("README.md")), docs.sorted())
                    .filter(file -> file.toString().endsWith(".md"))
                    .toList()) {
                String text = Files.readString(page);
                BLOCK.matcher(text).results().forEach(block -> {
                    long line = text.substring(0, block.start()).lines().count() + 1;
                    examples.add(dynamicTest(page.getFileName() + ":" + line, () -> run(programOf(block.group(1)))));
                });
            }
        }
        assertThat(examples).anyMatch(example -> example.getDisplayName().startsWith("README.md"));
        return examples;
    }

    private static String programOf(String block) {
        if (block.contains("void main(")) {
            return block;
        }
        var isImport = block.lines()
                .collect(Collectors.partitioningBy(line -> line.startsWith("import "), Collectors.joining("\n")));
        return """
                import io.vmarena.*;
                import io.vmarena.concurrent.*;
                import io.vmarena.records.*;
                import static java.lang.foreign.ValueLayout.*;
                %s
                void main() throws Exception {
                %s
                }
                """.formatted(isImport.get(true), isImport.get(false));
    }

    private void run(String program) throws IOException, InterruptedException {
        Path own = Files.createTempDirectory(directory, "example");
        StringWriter errors = new StringWriter();
        boolean compiled = ToolProvider.getSystemJavaCompiler()
                .getTask(
                        errors,
                        null,
                        null,
                        List.of("-proc:none", "-cp", Program.CLASS_PATH, "-d", own.toString()),
                        null,
                        List.of(SimpleJavaFileObject.forSource(URI.create("doc:/Example.java"), program)))
                .call();
        assertThat(compiled).as("%s%n%s", program, errors).isTrue();

        Program.Result run = Program.run(
                own,
                "java",
                "-ea",
                "--enable-native-access=ALL-UNNAMED",
                "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED", // for the example that uses Agrona
                "-cp",
                Program.CLASS_PATH + File.pathSeparator + ".",
                "Example");

        assertThat(run.errors()).as(program).isEmpty();
        assertThat(run.exitCode()).isZero();
    }
}
