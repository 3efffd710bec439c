package io.vmarena.bench;

import io.vmarena.bench.compare.CompareCommand;
import io.vmarena.bench.ingest.CatCommand;
import io.vmarena.bench.ingest.ForgetCommand;
import io.vmarena.bench.ingest.IngestCommand;
import io.vmarena.bench.inspect.InspectCommand;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.TypeConversionException;
import picocli.CommandLine.UnmatchedArgumentException;

/** The entry point of {@code bench/run}. It answers every expected failure with one line. */
@Command(
        name = "bench/run",
        description = "Runs vmarena on real input, or against its peers.",
        subcommands = {
            IngestCommand.class,
            CatCommand.class,
            InspectCommand.class,
            ForgetCommand.class,
            CompareCommand.class
        })
public final class Main {
    private static final String EMPTY_PATH = "the path is empty";

    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    private Main() {}

    public static void main(String[] arguments) {
        int status = new CommandLine(new Main())
                .addSubcommand("relay", relay())
                .registerConverter(Path.class, Main::path)
                .setExpandAtFiles(false)
                .setParameterExceptionHandler((mistake, given) -> {
                    String command = mistake.getCommandLine().getCommandSpec().qualifiedName();
                    System.err.println(command + ": " + describeMistake(mistake) + " (see --help)");
                    return CommandLine.ExitCode.USAGE;
                })
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    System.err.println(command.getCommandSpec().qualifiedName() + ": " + describe(failure));
                    return CommandLine.ExitCode.SOFTWARE;
                })
                .execute(arguments);
        // A PrintStream keeps its failures to itself until it is asked.
        if (System.out.checkError()) {
            System.err.println("bench/run: cannot write to standard output");
            status = CommandLine.ExitCode.SOFTWARE;
        }
        System.exit(status);
    }

    /** An empty path, as from a shell variable that is not set, would mean the current folder. */
    private static Path path(String text) {
        if (text.isEmpty()) {
            throw new TypeConversionException(EMPTY_PATH);
        }
        return Path.of(text);
    }

    /** Kafka is on the class path only when the relay is to run. At other times the help merely names it. */
    private static Object relay() {
        try {
            Class.forName("org.apache.kafka.common.KafkaException");
            return Class.forName("io.vmarena.bench.relay.RelayCommand");
        } catch (ClassNotFoundException leftOut) {
            CommandSpec named = CommandSpec.create();
            named.usageMessage().description("Delivers a journal's records to Kafka, once each and in order.");
            return named;
        }
    }

    /** Of a list of files, picocli calls one that it cannot convert unmatched, and drops the reason. */
    private static String describeMistake(ParameterException mistake) {
        return mistake instanceof UnmatchedArgumentException left
                        && left.getUnmatched().indexOf("") == 0
                ? EMPTY_PATH
                : String.valueOf(mistake.getMessage());
    }

    private static String describe(Throwable failure) {
        Throwable cause = failure.getCause();
        if (cause != null && (failure instanceof ExecutionException || failure instanceof UncheckedIOException)) {
            return describe(cause);
        }
        if (failure instanceof NoSuchFileException missing) {
            return missing.getFile() + ": no such file or directory";
        }
        if (failure instanceof AccessDeniedException denied) {
            return denied.getFile() + ": permission denied";
        }
        return Objects.requireNonNullElse(failure.getMessage(), failure.toString());
    }
}
