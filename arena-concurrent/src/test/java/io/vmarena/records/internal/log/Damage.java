package io.vmarena.records.internal.log;

import io.vmarena.records.DamagedLogException;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Damages a log file in place, and reads on past the reports. */
public final class Damage {
    private Damage() {}

    public record Reading(List<Integer> types, List<DamagedLogException> reports) {
        List<Long> positions() {
            return reports.stream().map(DamagedLogException::position).toList();
        }
    }

    public static void flip(Path file, long offset, int bits) throws IOException {
        try (RandomAccessFile bytes = new RandomAccessFile(file.toFile(), "rw")) {
            bytes.seek(offset);
            int old = bytes.read();
            bytes.seek(offset);
            bytes.write(old ^ bits);
        }
    }

    public static void zero(Path file, long from, long to) throws IOException {
        try (RandomAccessFile bytes = new RandomAccessFile(file.toFile(), "rw")) {
            bytes.seek(from);
            bytes.write(new byte[(int) (to - from)]);
        }
    }

    public static Reading readAll(RecordReader reader) {
        Reading reading = new Reading(new ArrayList<>(), new ArrayList<>());
        while (reading.reports.size() < 10_000) {
            try {
                reader.poll((type, payload) -> reading.types.add(type), Integer.MAX_VALUE);
                return reading;
            } catch (DamagedLogException damage) {
                reading.reports.add(damage);
            }
        }
        throw new AssertionError("The reports do not end");
    }
}
