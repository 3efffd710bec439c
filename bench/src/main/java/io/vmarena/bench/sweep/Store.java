package io.vmarena.bench.sweep;

import io.vmarena.bench.jmh.ByName;
import io.vmarena.bench.jmh.Receipt;
import java.io.IOException;
import java.nio.file.Path;

/**
 * One contender's queue or log. Each has its own write loops and its own handler, as a caller would, and a JVM runs
 * only one kind of each, so no call for a record has several targets.
 */
public interface Store extends AutoCloseable {
    /** Of a queue. */
    int CAPACITY = 4 << 20;

    /** Of a store that grows in files. A journal keeps to it by itself, and any other is made anew between turns. */
    long FILE_LIMIT = 256 << 20;

    /**
     * How a store is opened.
     *
     * @param place where its file or folder lies, if it has one
     * @param reading false in a JVM that only writes
     */
    record Setting(Route route, Path place, boolean reading, Receipt receipt) {}

    /** Writes the records of one cell. */
    interface Writer {
        /** Writes those with an index in this range, and waits for room where need be. */
        void write(int from, int to);
    }

    /** Returns how the thread with that number writes the cell. It stays valid until the store is closed. */
    Writer writer(int thread, Cell cell);

    /** Reads at most that many records into the receipt, and returns how many. */
    int poll(int limit);

    /** The same, but the store does the waiting if it can. */
    default int pollWaiting(int limit) throws InterruptedException {
        return poll(limit);
    }

    /** Does what it takes to use the memory again, once all is written and read. It is timed. */
    default void endTurn() {}

    @Override
    void close();

    static Store open(String contender, Setting setting) throws IOException {
        return switch (contender) {
            case Route.OURS -> new VmarenaStore(setting);
            case "agronaOneToOne" -> new AgronaStore(setting, true);
            case "agronaManyToOne" -> new AgronaStore(setting, false);
            case "aeronExclusive" -> ByName.largePeer("AeronStore", Store.class, setting, true);
            case "aeronConcurrent" -> ByName.largePeer("AeronStore", Store.class, setting, false);
            case "chronicleQueue" -> ByName.largePeer("ChronicleStore", Store.class, setting);
            case "jctoolsXadd" -> new JctoolsStore(setting.receipt());
            default -> throw new IllegalArgumentException("There is no store '" + contender + "'");
        };
    }
}
