package io.vmarena.bench.jmh;

/** A peer's store on disk, open for several threads to append to. */
public interface RecordFile extends AutoCloseable {
    /** Appends the payload that many times from the calling thread. */
    void append(Payload payload, int records);

    /** Closes the store and deletes its files. */
    @Override
    void close();
}
