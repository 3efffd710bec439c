package example;

import io.vmarena.ArenaOptions;
import io.vmarena.Scratch;
import io.vmarena.concurrent.ConcurrentArena;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordLog;
import io.vmarena.records.RecordQueue;
import io.vmarena.records.RecordReader;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;

/** Passes a greeting through an arena, a queue that has to reuse its chunks, and a log. */
public final class Consumer {
    private Consumer() {}

    public static void main(String[] arguments) throws IOException {
        boolean linux = System.getProperty("os.name").equals("Linux");
        try (Arena scratch = Scratch.open();
                ConcurrentArena arena = ConcurrentArena.create();
                RecordQueue queue = RecordQueue.create(ArenaOptions.defaults().withCapacity(1 << 20));
                Producer producer = queue.producer();
                RecordLog log = linux ? RecordLog.open(Path.of("greetings")) : RecordLog.create()) {
            MemorySegment greeting = arena.allocate(6).copyFrom(scratch.allocateFrom("hello"));
            RecordReader reader = queue.reader();
            for (int i = 0; i < 100_000; i++) {
                producer.append(i, greeting);
                reader.poll(log::append, 1);
            }
            String[] last = {""};
            int count = log.reader().poll((type, payload) -> last[0] = payload.getString(0), Integer.MAX_VALUE);
            IO.println(count + " times " + last[0] + " in " + RecordLog.class.getModule().getName());
        }
    }
}
