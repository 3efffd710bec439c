package io.vmarena.bench.sweep;

import io.vmarena.bench.jmh.OtherJvm;
import io.vmarena.bench.jmh.Receipt;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;

/** The writing side of a race, in the reader's JVM or in one of its own. It writes what the {@link Board} orders. */
final class Writers {
    /** Records for each call, so that the loops are compiled as whole methods. */
    private static final int BATCH = 256;

    private final Race.Entry entry;
    private final List<Cell> cells;
    private final Board board;
    private final Executor secondThread = Executors.newSingleThreadExecutor();

    /** By contender, cell and thread. The reader changes it only between turns. */
    private final Store.Writer[][][] writers;

    Writers(Race.Entry entry) throws IOException {
        this.entry = entry;
        cells = entry.cells();
        board = new Board(entry.folder());
        writers = new Store.Writer[entry.route().contenders().size()][cells.size()]
                [entry.route().writers()];
    }

    /** The JVM that writes to a queue in a file. */
    public static void main(String[] arguments) throws IOException {
        OtherJvm.endWithParent();
        Race.Entry entry = Race.Entry.parse(arguments);
        entry.crowd();
        Writers writers = new Writers(entry);
        for (String contender : entry.route().contenders()) {
            writers.use(
                    contender,
                    Store.open(
                            contender,
                            new Store.Setting(entry.route(), entry.folder().resolve(contender), false, new Receipt())));
        }
        writers.serve();
    }

    void use(String contender, Store store) {
        Store.Writer[][] own = writers[entry.route().contenders().indexOf(contender)];
        for (int cell = 0; cell < cells.size(); cell++) {
            for (int thread = 0; thread < own[cell].length; thread++) {
                own[cell][thread] = store.writer(thread, cells.get(cell));
            }
        }
    }

    /** Never returns. */
    void serve() {
        for (long garbage = 0; ; ) {
            Board.Order order = board.awaitOrder(garbage);
            long before = Race.allocated();
            Store.Writer[] threads = writers[order.contender()][order.cell()];
            CompletableFuture<Void> second = threads.length == 1
                    ? CompletableFuture.completedFuture(null)
                    : CompletableFuture.runAsync(() -> write(threads[1], order.records()), secondThread);
            write(threads[0], order.records());
            second.join();
            garbage = Race.allocated() - before;
        }
    }

    private static void write(Store.Writer writer, int records) {
        for (int from = 0; from < records; from += BATCH) {
            writer.write(from, Math.min(from + BATCH, records));
        }
    }
}
