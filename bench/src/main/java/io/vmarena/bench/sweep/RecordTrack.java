package io.vmarena.bench.sweep;

import io.vmarena.bench.jmh.Crew;
import io.vmarena.bench.jmh.OtherJvm;
import io.vmarena.bench.jmh.Receipt;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.agrona.IoUtil;
import org.jspecify.annotations.Nullable;

/** The reading side of a race of stores. A turn lasts from the writers' start until the last record has been read. */
final class RecordTrack implements Race.Track {
    /** Agrona frees room only at the end of a read, so no poll takes much more than this. */
    private static final int BYTES_PER_POLL = 64 << 10;

    private static final long PAUSE_NANOS = 20_000;

    private enum Reader {
        PLAIN(""),
        /** Our waiting poll. */
        WAITING("Waiting"),
        /** Lets the writers get ahead once it has caught up. */
        PAUSING("Pausing");

        final String suffix;

        Reader(String suffix) {
            this.suffix = suffix;
        }
    }

    private record Entrant(int contender, Reader reader) {}

    private final Race.Entry entry;
    private final Route route;
    private final List<Cell> cells;
    private final List<Entrant> entrants = new ArrayList<>();
    private final Receipt receipt = new Receipt();
    private final Board board;
    private final Path places;
    private final @Nullable OtherJvm otherJvm;
    private final @Nullable Writers writersHere;
    private final Store[] stores;
    private final long[] bytesWritten;

    RecordTrack(Race.Entry entry) throws IOException {
        this.entry = entry;
        route = entry.route();
        cells = entry.cells();
        board = new Board(entry.folder());
        places = route.subject() == Route.Subject.JOURNAL_ON_DISK
                ? Files.createTempDirectory(entry.disk(), "vmarena-bench")
                : entry.folder();
        stores = new Store[route.contenders().size()];
        bytesWritten = new long[stores.length];
        otherJvm = route.subject() == Route.Subject.QUEUE_IN_FILE
                ? OtherJvm.start(Writers.class, entry.arguments())
                : null;
        entry.crowd();
        writersHere = otherJvm == null ? new Writers(entry) : null;
        for (int contender = 0; contender < stores.length; contender++) {
            open(contender);
            entrants.add(new Entrant(contender, Reader.PLAIN));
            entrants.add(new Entrant(contender, contender == 0 ? Reader.WAITING : Reader.PAUSING));
        }
        if (writersHere != null) {
            Thread.ofPlatform()
                    .name("writer")
                    .uncaughtExceptionHandler(Thread.currentThread().getUncaughtExceptionHandler())
                    .start(writersHere::serve);
        }
        board.awaitWriters();
    }

    private Path placeOf(int contender) {
        return places.resolve(route.contenders().get(contender));
    }

    private void open(int contender) throws IOException {
        String name = route.contenders().get(contender);
        stores[contender] = Store.open(name, new Store.Setting(route, placeOf(contender), true, receipt));
        bytesWritten[contender] = 0;
        if (writersHere != null) {
            writersHere.use(name, stores[contender]);
        }
    }

    @Override
    public int entrants() {
        return entrants.size();
    }

    @Override
    public Turn run(int entrant, int cell, int shortening) throws IOException, InterruptedException {
        int contender = entrants.get(entrant).contender;
        boolean rolls = route.subject().isJournal() && contender == 0;
        if (route.subject().growsInFiles() && !rolls && bytesWritten[contender] > Store.FILE_LIMIT) {
            stores[contender].close();
            IoUtil.delete(placeOf(contender).toFile(), false);
            open(contender);
            time(entrants.get(entrant), cell, 1); // a store may make its first file only now
        }
        return time(entrants.get(entrant), cell, recordsPerTurn(cells.get(cell)) / route.writers() / shortening);
    }

    /** The same for all contenders, and some milliseconds' worth: a record costs as much as a few hundred bytes. */
    private int recordsPerTurn(Cell cell) {
        int bytes = route.subject().growsInFiles()
                ? 16 << 20
                : route.subject() == Route.Subject.LOG_IN_MEMORY ? 48 << 20 : 128 << 20;
        return bytes / (cell.meanSize + 256);
    }

    private Turn time(Entrant entrant, int cellNumber, int recordsEach) throws InterruptedException {
        Cell cell = cells.get(cellNumber);
        Store store = stores[entrant.contender];
        String name = route.contenders().get(entrant.contender) + entrant.reader.suffix;
        int records = recordsEach * route.writers();
        Board.Order order = new Board.Order(entrant.contender, cellNumber, recordsEach);

        long allocated = Race.allocated();
        double lineBefore = board.timeLine();
        long start = System.nanoTime();
        board.start(order);
        int read = read(store, entrant.reader, records, BYTES_PER_POLL / (cell.meanSize + Long.BYTES));
        long writersGarbage = board.awaitWriters();
        store.endTurn();
        long nanos = System.nanoTime() - start;
        double lineAfter = board.timeLine();
        long garbage = Race.allocated() - allocated + (otherJvm == null ? 0 : writersGarbage);

        if (read != records || receipt.takeSum() != route.writers() * Load.sumOf(cell, recordsEach)) {
            throw new IllegalStateException(name + " did not deliver " + records + " whole records: " + cell.name);
        }
        bytesWritten[entrant.contender] += (long) records * (cell.meanSize + Long.BYTES);
        return new Turn(cell.name, name, records, nanos, garbage, lineBefore, lineAfter);
    }

    private static int read(Store store, Reader reader, int records, int limit) throws InterruptedException {
        long deadline = System.nanoTime() + Board.PATIENCE_NANOS;
        int read = 0;
        for (int waits = 0; read < records; ) {
            int taken = reader == Reader.WAITING ? store.pollWaiting(limit) : store.poll(limit);
            read += taken;
            waits = taken == 0 ? waits + 1 : 0;
            if (waits % 256 == 255 && System.nanoTime() - deadline > 0) {
                throw new IllegalStateException("Only " + read + " of " + records + " records came");
            }
            if (reader == Reader.PAUSING && taken < limit && read < records) {
                pause();
            } else if (taken == 0) {
                Crew.idle(waits);
            }
        }
        return read;
    }

    private static void pause() {
        for (long start = System.nanoTime(); System.nanoTime() - start < PAUSE_NANOS; ) {
            Crew.idle(Integer.MAX_VALUE);
        }
    }

    @Override
    public void close() {
        if (otherJvm != null) {
            otherJvm.close();
        }
        for (Store store : stores) {
            store.close();
        }
        if (!places.equals(entry.folder())) {
            IoUtil.delete(places.toFile(), false);
        }
    }
}
