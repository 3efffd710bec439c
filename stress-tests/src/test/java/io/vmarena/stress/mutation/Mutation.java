package io.vmarena.stress.mutation;

import java.io.IOException;
import java.io.StringWriter;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;

/**
 * One way to break one source file.
 *
 * @param original text that occurs exactly once in the file, however it is wrapped and indented
 */
record Mutation(String name, String file, String original, String replacement, List<Detector> detectors) {
    /** Compiles the broken copy into a directory, which then goes before the real classes on a class path. */
    void compile(Path root, Path classes) throws IOException {
        JavaFileObject source = SimpleJavaFileObject.forSource(URI.create("mutant:/" + file), apply(root));
        List<String> options =
                List.of("-proc:none", "-cp", System.getProperty("java.class.path"), "-d", classes.toString());
        StringWriter errors = new StringWriter();
        if (!ToolProvider.getSystemJavaCompiler()
                .getTask(errors, null, null, options, null, List.of(source))
                .call()) {
            throw new IOException(name + " no longer compiles:\n" + errors);
        }
    }

    /** Returns the broken source. */
    String apply(Path root) throws IOException {
        String anyLayout = Stream.of(original.split(" ")).map(Pattern::quote).collect(Collectors.joining("\\s+"));
        Matcher matcher = Pattern.compile(anyLayout).matcher(Files.readString(root.resolve(file)));
        long matches = matcher.results().count();
        if (matches != 1) {
            throw new IOException(name + " expects this once in " + file + ", not " + matches + " times: " + original);
        }
        return matcher.replaceFirst(Matcher.quoteReplacement(replacement));
    }
}
