package io.vmarena.bench.latency;

import io.vmarena.ArenaOptions;
import io.vmarena.bench.jmh.InMemoryFolder;
import io.vmarena.bench.jmh.OnDisk;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import java.io.FileOutputStream;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryType;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.IoUtil;

/** Loads that a service puts on a store: many threads, many producers, many readers. A contender's name says how many. */
final class UnderLoad {
    static final RecordHandler IGNORE = (type, record) -> {};
    static final Duration PATIENCE = Duration.ofMinutes(5);

    private static final byte[] RECORD = new byte[100];
    private static final long DEFAULT_SIZE = 64 << 20;
    private static final long SMALL_SEGMENT = 16 << 10;
    private static final long PERIOD_NANOS = 50_000_000;
    private static final int PERIODS = 100;

    /** So that the records of all batches fit a store. */
    private static final int MOST_CALLS = 250_000;

    /** In these the JVM compiles, and touches its heap for the first time. */
    private static final int WARM_UP_PERIODS = 60;

    private UnderLoad() {}

    private interface Call {
        void run() throws IOException, InterruptedException;
    }

    private interface InFolder {
        double[] measure(Path store) throws Exception;
    }

    private static double[] inFolder(boolean onDisk, InFolder work) throws Exception {
        Path folder = onDisk ? OnDisk.newFolder() : InMemoryFolder.create().path();
        try {
            return work.measure(folder.resolve("store"));
        } finally {
            IoUtil.delete(folder.toFile(), false);
        }
    }

    private static int countIn(String contender) {
        return Integer.parseInt(contender.replaceAll("\\D", ""));
    }

    /** Platform threads each append 1 KB 20 times a second. On the disk the segments are small enough that 20 threads roll too. */
    static double[] requestThreads(String contender) throws Exception {
        byte[] record = new byte[1000];
        boolean onDisk = contender.contains("Disk");
        return inFolder(onDisk, path -> {
            if (contender.startsWith("fileOutputStream")) {
                try (FileOutputStream out = new FileOutputStream(path.toFile(), true)) {
                    return paced(countIn(contender), () -> out.write(record));
                }
            }
            long segment = onDisk ? countIn(contender) * (32L << 10) : 1 << 30;
            try (RecordJournal journal =
                    RecordJournal.open(path, JournalOptions.defaults().withSegmentSize(segment))) {
                return paced(countIn(contender), () -> journal.append(0, record));
            }
        });
    }

    /** Returns the slowest call in milliseconds, and the percentage that were left out as the one before came too late. */
    private static double[] paced(int threads, Call call) throws Exception {
        call.run();
        LongAccumulator slowest = new LongAccumulator(Math::max, 0);
        long start = System.nanoTime() + TimeUnit.SECONDS.toNanos(1);
        List<Future<Integer>> writers = IntStream.range(0, threads)
                .mapToObj(thread -> Threads.start(() -> {
                    int missed = 0;
                    for (int period = 0; period < WARM_UP_PERIODS + PERIODS; period++) {
                        long due = start + period * PERIOD_NANOS + thread * PERIOD_NANOS / threads;
                        LockSupport.parkNanos(due - System.nanoTime());
                        long begun = System.nanoTime();
                        if (begun - due > PERIOD_NANOS) {
                            missed += period < WARM_UP_PERIODS ? 0 : 1;
                        } else {
                            call.run();
                            slowest.accumulate(period < WARM_UP_PERIODS ? 0 : System.nanoTime() - begun);
                        }
                    }
                    return missed;
                }))
                .toList();
        double missed = 0;
        for (Future<Integer> writer : writers) {
            missed += writer.get();
        }
        return new double[] {slowest.get() / 1e6, 100 * missed / threads / PERIODS};
    }

    /** Returns the percentage of a core that virtual threads use at a full store, and the seconds until all then got in. */
    static double[] waitingWriters(String contender) throws Exception {
        return inFolder(false, path -> {
            try (LoadedStore store = LoadedStore.open(contender, path, 4 << 20)) {
                int records = 0;
                while (store.append().within(0, RECORD, Duration.ZERO)) {
                    records++;
                }
                CountDownLatch started = new CountDownLatch(countIn(contender));
                List<Future<Boolean>> writers = onVirtualThreads(countIn(contender), () -> {
                    started.countDown();
                    return store.append().within(0, RECORD, PATIENCE);
                });
                started.await();
                double idle = IdleCost.shareOver(Duration.ofSeconds(5));
                long start = System.nanoTime();
                store.consume(records + writers.size());
                return new double[] {idle, (System.nanoTime() - start) / 1e9};
            }
        });
    }

    /** Returns the KiB of heap that producers leave whose threads have ended, and the microseconds of a record in and out. */
    static double[] forgottenProducers(String contender) throws Exception {
        return inFolder(false, path -> {
            try (LoadedStore store = LoadedStore.open(contender, path, 4 * DEFAULT_SIZE);
                    Producer producer = store.producers().get()) {
                long before = heap();
                for (int left = countIn(contender); left > 0; left -= 1000) {
                    List<Future<Boolean>> writers = onVirtualThreads(
                            Math.min(left, 1000), () -> store.producers().get().tryAppend(0, RECORD, PATIENCE));
                    store.consume(writers.size());
                }
                double micros = micros(() -> {
                    producer.append(0, RECORD);
                    store.reader().poll(IGNORE, 2);
                });
                return new double[] {(heap() - before) / 1024.0, micros};
            }
        });
    }

    static double[] emptyPoll(String contender) throws Exception {
        return inFolder(false, path -> {
            try (LoadedStore store = LoadedStore.open(contender, path, DEFAULT_SIZE)) {
                List<Producer> idle = Stream.generate(store.producers())
                        .limit(countIn(contender))
                        .toList();
                idle.forEach(producer -> producer.append(0, RECORD));
                store.consume(idle.size());
                try {
                    return new double[] {micros(() -> store.reader().poll(IGNORE, 1))};
                } finally {
                    Reference.reachabilityFence(idle);
                }
            }
        });
    }

    /** Returns the microseconds of a call that should not depend on how much the store has of something else. */
    static double[] call(String contender) throws Exception {
        int count = countIn(contender);
        return inFolder(false, path -> new double[] {
            switch (contender.replaceAll("\\d", "")) {
                case "backlogOfKiB" -> backlog(path, count);
                case "rollBesideReaders" -> roll(path, count);
                case "firstCommitOverSegments" -> firstCommit(path, count);
                default -> throw new IllegalArgumentException(contender);
            }
        });
    }

    private static double backlog(Path path, long kibibytes) throws IOException, InterruptedException {
        try (RecordQueue queue = RecordQueue.open(path, ArenaOptions.defaults().withCapacity(kibibytes << 10))) {
            return micros(queue::backlog);
        }
    }

    /** The readers are ahead of what each roll deletes, and move on between the passes, of which the last counts. */
    private static double roll(Path path, int readers) throws IOException {
        int kept = 64;
        JournalOptions options =
                JournalOptions.defaults().withSegmentSize(SMALL_SEGMENT).withMaxSize(kept * SMALL_SEGMENT);
        try (RecordJournal journal = RecordJournal.open(path, options)) {
            long nanos = 0;
            for (int pass = 0; pass < 5; pass++) {
                nanos = -System.nanoTime();
                addSegments(journal, kept / 2);
                nanos += System.nanoTime();
                for (int i = 0; i < readers; i++) {
                    try (NamedReader reader = journal.reader("reader" + i)) {
                        reader.moveTo(journal.readerAtEnd().cursor());
                        reader.commit();
                    }
                }
            }
            return nanos / 1e3 / (kept / 2.0);
        }
    }

    private static double firstCommit(Path path, int segments) throws IOException {
        try (RecordJournal journal =
                RecordJournal.open(path, JournalOptions.defaults().withSegmentSize(SMALL_SEGMENT))) {
            addSegments(journal, segments);
            try (NamedReader reader = journal.reader("reader")) {
                reader.poll(IGNORE, 1);
                long start = System.nanoTime();
                reader.commit();
                return (System.nanoTime() - start) / 1e3;
            }
        }
    }

    private static void addSegments(RecordJournal journal, int count) {
        byte[] half = new byte[5500];
        for (int i = 0; i < 2 * count; i++) {
            journal.append(0, half);
        }
    }

    /** Returns the milliseconds of a virtual thread's force of 128 MiB, and the longest that another on its carrier waited. */
    static double[] force(String contender) throws Exception {
        System.setProperty("jdk.virtualThreadScheduler.parallelism", "1");
        byte[] mebibyte = new byte[1 << 20];
        return inFolder(true, path -> {
            if (contender.equals("fileChannel")) {
                try (FileChannel channel = FileChannel.open(Files.createFile(path), StandardOpenOption.WRITE)) {
                    return besideATicker(() -> channel.write(ByteBuffer.wrap(mebibyte)), () -> channel.force(false));
                }
            }
            try (RecordLog log = RecordLog.open(path)) {
                return besideATicker(() -> log.append(0, mebibyte), log::force);
            }
        });
    }

    private static double[] besideATicker(Call write, Call force) throws Exception {
        write.run();
        force.run(); // loading its classes would hold the carrier
        for (int i = 0; i < 128; i++) {
            write.run();
        }
        return Threads.startFor(Threads.VIRTUAL, () -> {
                    long start = System.nanoTime();
                    Future<Long> forced = Threads.startFor(Threads.VIRTUAL, () -> {
                        force.run();
                        return System.nanoTime();
                    });
                    long longest = 0;
                    while (!forced.isDone()) {
                        long before = System.nanoTime();
                        Thread.sleep(1);
                        longest = Math.max(longest, System.nanoTime() - before);
                    }
                    return new double[] {(forced.get() - start) / 1e6, longest / 1e6};
                })
                .get();
    }

    /** Returns the microseconds that pass for each record, while 16 threads each write one and wait until it is durable. */
    static double[] forcingThreads(String contender) throws Exception {
        byte[] record = new byte[32];
        return inFolder(true, path -> {
            if (contender.equals("fileChannel")) {
                try (FileChannel channel = FileChannel.open(Files.createFile(path), StandardOpenOption.APPEND)) {
                    return onSixteenThreads(() -> {
                        synchronized (record) {
                            channel.write(ByteBuffer.wrap(record));
                            channel.force(false);
                        }
                    });
                }
            }
            if (contender.equals("vmarenaLog")) {
                try (RecordLog log = RecordLog.open(path)) {
                    return onSixteenThreads(() -> {
                        log.append(0, record);
                        log.force();
                    });
                }
            }
            try (RecordJournal journal = RecordJournal.open(path)) {
                return onSixteenThreads(() -> {
                    journal.append(0, record);
                    journal.force();
                });
            }
        });
    }

    /** Counts all calls in one stretch of time. JMH adds up the threads' own rates, which an unfair lock inflates. */
    private static double[] onSixteenThreads(Call call) throws Exception {
        long length = TimeUnit.SECONDS.toNanos(2);
        long start = System.nanoTime() + length;
        Callable<Long> caller = () -> {
            long calls = 0;
            for (long now = System.nanoTime(); now - start < length; now = System.nanoTime()) {
                calls += now - start < 0 ? 0 : 1;
                call.run();
            }
            return calls;
        };
        long calls = 0;
        for (Future<Long> thread :
                Stream.generate(() -> Threads.start(caller)).limit(16).toList()) {
            calls += thread.get();
        }
        return new double[] {length / 1e3 / calls};
    }

    private static <T> List<Future<T>> onVirtualThreads(int count, Callable<T> work) {
        return Stream.generate(() -> Threads.startFor(Threads.VIRTUAL, work))
                .limit(count)
                .toList();
    }

    /** Times the last of a few batches, so that the call is compiled. */
    private static double micros(Call call) throws IOException, InterruptedException {
        double micros = 0;
        for (int batch = 0; batch < 4; batch++) {
            long start = System.nanoTime();
            int calls = 0;
            for (; calls < MOST_CALLS && System.nanoTime() - start < 200_000_000; calls++) {
                call.run();
            }
            micros = (System.nanoTime() - start) / 1e3 / calls;
        }
        return micros;
    }

    private static long heap() {
        ManagementFactory.getMemoryMXBean().gc();
        return ManagementFactory.getMemoryPoolMXBeans().stream()
                .filter(pool -> pool.getType() == MemoryType.HEAP)
                .mapToLong(pool -> pool.getCollectionUsage().getUsed())
                .sum();
    }
}
