package io.vmarena.bench.jmh;

import static io.vmarena.os.VirtualMemory.HUGE_PAGE_SIZE;

import io.vmarena.ArenaOptions;
import io.vmarena.internal.Requests;
import io.vmarena.os.SharedFile;
import io.vmarena.records.internal.file.FileBacking;
import io.vmarena.records.internal.frame.Addresses;
import io.vmarena.records.internal.frame.Checksum;
import io.vmarena.records.internal.frame.Frame;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The limit for a file of our frames: each thread makes huge pages of its own, with no lock, and fills them in a loop.
 * There is no file header, chunk, lease or lock against other processes.
 */
final class BareFile {
    private static final int PAYLOAD = 32;
    private static final long FRAME = Frame.recordLength(PAYLOAD, Frame.HEADER_SIZE + Checksum.SIZE);
    private static final int FRAMES_PER_PAGE = (int) (HUGE_PAGE_SIZE / FRAME);

    private BareFile() {}

    /** Makes and deletes a file with so many records from each thread, or with only their pages if there is no payload. */
    static void write(Path path, Crew crew, int threads, int count, @Nullable MemorySegment payload)
            throws IOException {
        long share = Requests.alignUp(count * FRAME, HUGE_PAGE_SIZE);
        // The first 2 MiB would get small pages, so they stay a hole.
        long size = HUGE_PAGE_SIZE + threads * share;
        SharedFile file = SharedFile.open(path, true);
        try {
            MemorySegment memory = file.map(size);
            FileBacking backing =
                    new FileBacking(file, memory, ArenaOptions.defaults().withCapacity(size), grown -> {}, () -> {});
            crew.run(member -> {
                Checksum checksum = new Checksum();
                for (long done = 0; done < share; done += HUGE_PAGE_SIZE) {
                    long page = HUGE_PAGE_SIZE + member * share + done;
                    backing.commit(page, page + HUGE_PAGE_SIZE);
                    if (payload != null) {
                        fill(memory, page, payload, checksum);
                    }
                }
            });
        } finally {
            file.close();
        }
        Files.delete(path);
    }

    private static void fill(MemorySegment memory, long page, MemorySegment payload, Checksum checksum) {
        long base = memory.address();
        long header = Frame.recordHeader(Payload.TYPE, PAYLOAD);
        for (int i = 0; i < FRAMES_PER_PAGE; i++) {
            long frame = page + i * FRAME;
            Addresses.copyShort(MemorySegment.NULL, payload, 0, base + frame, PAYLOAD);
            checksum.write(memory, base, frame, header, PAYLOAD);
            Addresses.setRelease(MemorySegment.NULL, base + frame, header);
        }
    }
}
