package io.vmarena.cli.ingest;

import io.vmarena.records.RecordJournal;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The command {@code forget}. */
@Command(name = "forget", description = "Removes a named reader, so that the journal keeps no records for it.")
@SuppressWarnings("NullAway.Init") // picocli sets both
public final class ForgetCommand implements Callable<Integer> {
    @Parameters(index = "0", paramLabel = "FOLDER", description = "The journal.")
    Path folder;

    @Parameters(index = "1", paramLabel = "NAME", description = "The reader, as inspect lists it.")
    String name;

    ForgetCommand() {}

    @Override
    public Integer call() throws IOException {
        boolean listed = StoreKind.journalHasReader(folder, name);
        try (RecordJournal journal = RecordJournal.open(folder)) {
            journal.removeReader(name);
        }
        if (!listed) {
            throw new IOException(folder + " lists no reader '" + name + "'");
        }
        return 0;
    }
}
