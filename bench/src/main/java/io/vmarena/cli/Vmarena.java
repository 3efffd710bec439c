package io.vmarena.cli;

import io.vmarena.cli.ingest.CatCommand;
import io.vmarena.cli.ingest.ForgetCommand;
import io.vmarena.cli.ingest.IngestCommand;
import io.vmarena.cli.inspect.InspectCommand;
import io.vmarena.cli.text.Escapes;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.InvalidPathException;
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

/** The entry point of vmarena.jar. It answers every expected failure with one line. */
@Command(
        description = "Writes, reads, inspects and relays the records of logs, queues and journals.",
        subcommands = {IngestCommand.class, CatCommand.class, InspectCommand.class, ForgetCommand.class})
public final class Vmarena {
    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    private Vmarena() {}

    public static void main(String[] arguments) {
        System.exit(run("vmarena", arguments));
    }

    /** Runs one of these commands, or of the caller's own, and returns the exit status. Messages start with the name. */
    public static int run(String name, String[] arguments, Class<?>... moreCommands) {
        CommandLine commands =
                new CommandLine(new Vmarena()).setCommandName(name).addSubcommand("relay", relay());
        for (Class<?> command : moreCommands) {
            commands.addSubcommand(command);
        }
        int status = commands.registerConverter(Path.class, Vmarena::path)
                .setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setParameterExceptionHandler((mistake, given) -> {
                    String command = mistake.getCommandLine().getCommandSpec().qualifiedName();
                    Escapes.println(System.err, command + ": " + describeMistake(mistake) + " (see --help)");
                    return CommandLine.ExitCode.USAGE;
                })
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    Escapes.println(System.err, command.getCommandSpec().qualifiedName() + ": " + describe(failure));
                    return CommandLine.ExitCode.SOFTWARE;
                })
                .execute(arguments);
        // A PrintStream keeps its failures to itself until it is asked.
        if (System.out.checkError()) {
            System.err.println(name + ": cannot write to standard output");
            return CommandLine.ExitCode.SOFTWARE;
        }
        return status;
    }

    /** An empty path, as from a shell variable that is not set, would mean the current folder. */
    private static Path path(String text) {
        if (text.isEmpty()) {
            throw new TypeConversionException("the path is empty");
        }
        try {
            return Path.of(text);
        } catch (InvalidPathException invalid) {
            throw new TypeConversionException(describe(invalid));
        }
    }

    /** A build may leave Kafka out, to spare its download. The help then merely names the relay. */
    private static Object relay() {
        try {
            Class.forName("org.apache.kafka.common.KafkaException");
            return Class.forName("io.vmarena.cli.relay.RelayCommand");
        } catch (ClassNotFoundException leftOut) {
            CommandSpec named = CommandSpec.create();
            named.usageMessage().description("Delivers a journal's records to Kafka, once each and in order.");
            return named;
        }
    }

    /** Of a list of files, picocli calls one that it cannot convert unmatched, and drops the reason. */
    private static String describeMistake(ParameterException mistake) {
        if (mistake instanceof UnmatchedArgumentException left
                && !left.getUnmatched().isEmpty()) {
            try {
                path(left.getUnmatched().getFirst());
            } catch (TypeConversionException reason) {
                return String.valueOf(reason.getMessage());
            }
        }
        return String.valueOf(mistake.getMessage());
    }

    private static String describe(Throwable failure) {
        Throwable cause = failure.getCause();
        if (cause != null && (failure instanceof ExecutionException || failure instanceof UncheckedIOException)) {
            return describe(cause);
        }
        if (failure instanceof NoSuchFileException missing) {
            return missing.getFile() + ": no such file or directory";
        }
        // The JVM has replaced what it could not decode, as all but ASCII under cron or in a bare container.
        if (failure instanceof InvalidPathException invalid
                && invalid.getInput().contains("\uFFFD")) {
            return invalid.getInput() + ": this locale cannot spell the name; set LC_ALL=C.UTF-8";
        }
        if (failure instanceof AccessDeniedException denied) {
            return denied.getFile() + ": permission denied";
        }
        return Objects.requireNonNullElse(failure.getMessage(), failure.toString());
    }
}
