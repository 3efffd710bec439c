package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.records.RecordLog;
import io.vmarena.stress.Contents;
import io.vmarena.stress.InSharedMemory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A writer's process is killed, or stopped, at each step of opening, growing and writing a file. */
class HaltedWriterTest {
    private final Map<Path, Survivor> survivors = new HashMap<>();

    @TempDir(factory = InSharedMemory.class)
    Path directory;

    @AfterEach
    void closeSurvivors() {
        survivors.values().forEach(Survivor::close);
    }

    @Test
    void aKilledCreatorLeavesAFileThatOpensAndHoldsAllThatItPublished() throws Exception {
        try (Child writers = new Child(HaltingWriters.class)) {
            List<Halt> halts = Halt.atEachStep(writers, directory, file -> {});
            assertThat(halts).anyMatch(halt -> halt.where().endsWith("SystemFile.writeFirstPage"));
            writers.kill();
            for (Halt halt : halts) {
                if (Files.exists(halt.file())) {
                    try (RecordLog log = RecordLog.openReadOnly(halt.file())) {
                        halt.assertNothingLostIn(Contents.poll(log.reader()));
                    }
                }
                write(halt.file());
                survivors.get(halt.file()).assertNothingLost(halt);
            }
        }
    }

    @Test
    void theRecordsOfOthersFromBeforeAndAfterAKillAllArrive() throws Exception {
        try (Child writers = new Child(HaltingWriters.class)) {
            List<Halt> halts = Halt.atEachStep(writers, directory, this::write);
            writeBeside(halts);
            writers.kill();
            for (Halt halt : halts) {
                survivors.get(halt.file()).assertNothingLost(halt);
                write(halt.file());
                survivors.get(halt.file()).assertNothingLost(halt);
            }
        }
    }

    @Test
    void aStoppedWriterIsNeverTakenForDeadAndItsRecordsArriveWhole() throws Exception {
        try (Child writers = new Child(HaltingWriters.class)) {
            List<Halt> halts = Halt.atEachStep(writers, directory, this::write);
            writers.stop();
            writeBeside(halts);
            writers.resume();
            writers.send("resume");
            writers.expect("done");
            for (Halt halt : halts) {
                Halt finished = new Halt(halt.file(), HaltingWriters.SIZES.size(), "resumed at " + halt.where());
                survivors.get(halt.file()).assertNothingLost(finished);
            }
        }
    }

    private void writeBeside(List<Halt> halts) {
        for (Halt halt : halts) {
            write(halt.file());
            survivors.get(halt.file()).assertProducerRecordsArrived(halt);
        }
    }

    private void write(Path file) {
        survivors.computeIfAbsent(file, Survivor::new).write();
    }
}
