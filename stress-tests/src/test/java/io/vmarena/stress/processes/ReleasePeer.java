package io.vmarena.stress.processes;

import io.vmarena.ArenaOptions;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.LogReader;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordHandler;
import io.vmarena.records.RecordJournal;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Contents;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.foreign.MemorySegment;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;

/**
 * Opens one store and obeys a command on each line, which it answers with "ok" or "refused". It uses only the public API
 * of the last release, and for a log only that of the first.
 *
 * <p>A record's id holds its stream and its number in that. An even stream is a {@link Producer}'s, and an odd one is
 * written by ordered appends.
 */
final class ReleasePeer {
    static final int NUMBERS_PER_STREAM = 1 << 20;

    /** Each of its records needs all the room of the queue, so it fits only if no other producer keeps a chunk. */
    static final int QUEUE_FILLING_STREAM = 100;

    private static final int QUEUE_SIZE = 256 << 10;
    private static final int QUEUE_FILLING_SIZE = 241_500;
    private static final Duration PATIENCE = Duration.ofSeconds(10);

    enum Kind {
        LOG,
        QUEUE,
        JOURNAL
    }

    private final Map<Integer, Stream> streams = new HashMap<>();
    private final AutoCloseable store;
    private RecordReader reader;

    private ReleasePeer(Kind kind, Path path) throws IOException {
        store = switch (kind) {
            case LOG -> RecordLog.open(path);
            case QUEUE -> RecordQueue.open(path, ArenaOptions.defaults().withCapacity(QUEUE_SIZE));
            case JOURNAL ->
                RecordJournal.open(
                        path,
                        JournalOptions.defaults().withSegmentSize(64 << 10).withMaxSize(2 << 20));
        };
    }

    public static void main(String[] arguments) throws Exception {
        ReleasePeer peer = new ReleasePeer(Kind.valueOf(arguments[0]), Path.of(arguments[1]));
        System.out.println("ok");
        BufferedReader commands = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = commands.readLine(); line != null; line = commands.readLine()) {
            List<String> words = List.of(line.split(" "));
            try {
                System.out.println("ok " + peer.obey(words.getFirst(), words.subList(1, words.size())));
            } catch (RuntimeException refusal) {
                System.out.println("refused " + refusal);
            }
        }
    }

    private Object obey(String command, List<String> arguments) throws Exception {
        switch (command) {
            case "write" -> write(Integer.parseInt(arguments.getFirst()), arguments.subList(1, arguments.size()));
            case "offer" -> {
                return stream(arguments.getFirst()).offer();
            }
            case "claim" -> stream(arguments.getFirst()).claim();
            case "publish" -> stream(arguments.getFirst()).publish();
            case "reader" -> reader = openReader();
            case "reader-at" -> reader = readerAt(HexFormat.of().parseHex(arguments.getFirst()));
            case "read" -> {
                return read(Integer.parseInt(arguments.getFirst()));
            }
            case "poll" -> {
                return idsAsWords(Contents.poll(reader));
            }
            case "cursor" -> {
                return HexFormat.of().formatHex(((LogReader) reader).cursor());
            }
            case "drained" -> {
                return reader.isDrained();
            }
            case "shutdown" -> ((RecordQueue) store).shutdown();
            case "close" -> store.close();
            default -> throw new AssertionError("No command " + command);
        }
        return "";
    }

    private Stream stream(String number) {
        return streams.computeIfAbsent(Integer.valueOf(number), Stream::new);
    }

    /** Writes this many records to each stream, all at once. */
    private void write(int count, List<String> numbers) throws InterruptedException, ExecutionException {
        List<FutureTask<Void>> writers = new ArrayList<>();
        for (String number : numbers) {
            Stream stream = stream(number);
            writers.add(new FutureTask<>(() -> {
                for (int i = 0; i < count; i++) {
                    stream.write();
                }
                return null;
            }));
            Thread.ofPlatform().daemon().start(writers.getLast());
        }
        for (FutureTask<Void> writer : writers) {
            writer.get();
        }
    }

    private RecordReader openReader() throws IOException {
        if (store instanceof RecordLog log) {
            return log.reader();
        }
        return store instanceof RecordQueue queue ? queue.reader() : ((RecordJournal) store).reader("читатель");
    }

    private RecordReader readerAt(byte[] cursor) {
        return store instanceof RecordLog log ? log.reader(cursor) : ((RecordJournal) store).reader(cursor);
    }

    /** Waits for this many records. A named reader commits as it goes, since writers may be waiting for that. */
    private String read(int count) throws InterruptedException, IOException {
        List<Integer> ids = new ArrayList<>();
        RecordHandler collector = Contents.collector(ids);
        RecordHandler sizeChecker = (id, payload) -> {
            if (payload.byteSize() != sizeOf(id)) {
                throw new AssertionError("Record " + id + " has " + payload.byteSize() + " bytes");
            }
            collector.onRecord(id, payload);
        };
        while (ids.size() < count) {
            if (reader.poll(sizeChecker, count - ids.size(), PATIENCE) == 0) {
                throw new AssertionError("Only " + ids.size() + " of " + count + " records arrived");
            }
            if (reader instanceof NamedReader named) {
                named.commit();
            }
        }
        return idsAsWords(ids);
    }

    private static String idsAsWords(List<Integer> ids) {
        return ids.stream().map(String::valueOf).collect(Collectors.joining(" "));
    }

    /** From empty to above 16 KiB, where a log gives an ordered record a chunk of its own. */
    private static int sizeOf(int id) {
        if (id / NUMBERS_PER_STREAM == QUEUE_FILLING_STREAM) {
            return QUEUE_FILLING_SIZE;
        }
        int number = id % NUMBERS_PER_STREAM;
        return number % 200 == 7 ? 20_000 : number * 7 % 300;
    }

    /** Its producer is never closed, so between commands it is idle and keeps its chunk. */
    private final class Stream {
        private final Producer producer;
        private int nextId;
        private MemorySegment claimed;

        Stream(int number) {
            nextId = number * NUMBERS_PER_STREAM;
            producer = number % 2 == 0 ? newProducer() : null;
        }

        private Producer newProducer() {
            if (store instanceof RecordLog log) {
                return log.producer();
            }
            return store instanceof RecordQueue queue ? queue.producer() : ((RecordJournal) store).producer();
        }

        void write() throws InterruptedException {
            if (!tryWrite(PATIENCE)) {
                throw new AssertionError("No room came for record " + nextId);
            }
        }

        boolean offer() throws InterruptedException {
            return tryWrite(Duration.ZERO);
        }

        private boolean tryWrite(Duration wait) throws InterruptedException {
            MemorySegment payload = Contents.payload(nextId, sizeOf(nextId));
            boolean written = producer == null ? tryAppend(payload, wait) : producer.tryAppend(nextId, payload, wait);
            if (written) {
                nextId++;
            }
            return written;
        }

        private boolean tryAppend(MemorySegment payload, Duration wait) throws InterruptedException {
            if (store instanceof RecordLog log) {
                log.append(nextId, payload);
                return true;
            }
            return store instanceof RecordQueue queue
                    ? queue.tryAppend(nextId, payload, wait)
                    : ((RecordJournal) store).tryAppend(nextId, payload, wait);
        }

        void claim() {
            claimed = producer.claim(nextId, sizeOf(nextId));
        }

        /** Fills the claim only now, so that it spoils whatever was wrongly put in its place. */
        void publish() {
            Contents.write(nextId, claimed);
            producer.publish();
            nextId++;
        }
    }
}
