package io.vmarena.bench;

import io.vmarena.bench.compare.CompareCommand;
import io.vmarena.bench.ingest.CatCommand;
import io.vmarena.bench.ingest.ForgetCommand;
import io.vmarena.bench.ingest.IngestCommand;
import io.vmarena.bench.inspect.InspectCommand;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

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
    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Show this help.")
    boolean help;

    private Main() {}

    public static void main(String[] arguments) {
        System.exit(new CommandLine(new Main())
                .addSubcommand("relay", relay())
                .setExpandAtFiles(false)
                .setParameterExceptionHandler((mistake, given) -> {
                    String command = mistake.getCommandLine().getCommandSpec().qualifiedName();
                    System.err.println(command + ": " + mistake.getMessage() + " (see --help)");
                    return CommandLine.ExitCode.USAGE;
                })
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    System.err.println(command.getCommandSpec().qualifiedName() + ": " + describe(failure));
                    return CommandLine.ExitCode.SOFTWARE;
                })
                .execute(arguments));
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
