package io.vmarena.bench.jmh.shared;

import io.vmarena.bench.jmh.ByName;
import io.vmarena.bench.jmh.Payload;
import java.io.IOException;
import java.nio.file.Path;

/** One way to carry records between processes. Its two ends meet at a path, and the receiver comes first. */
public interface Transport {
    interface Sender {
        /** Writes the payload that many times, and waits for room where need be. */
        void send(int records);
    }

    interface Receiver extends AutoCloseable {
        /** Reads at most that many records into the payload's receipt, and returns how many. */
        int poll(int limit);

        @Override
        void close();
    }

    Receiver receiver(Path place, Payload payload) throws IOException;

    /** A sender lasts as long as its JVM. */
    Sender sender(Path place, Payload payload) throws IOException;

    static Transport named(String name) {
        return switch (name) {
            case "vmarenaProducer" -> new VmarenaTransport(false, false);
            case "vmarenaProducerWaiting" -> new VmarenaTransport(false, true);
            case "vmarenaAppend" -> new VmarenaTransport(true, false);
            case "agronaManyToOne" -> new AgronaTransport(true);
            case "agronaOneToOne" -> new AgronaTransport(false);
            case "aeronIpc" -> ByName.largePeer("AeronTransport", Transport.class);
            default -> throw new IllegalArgumentException("There is no transport '" + name + "'");
        };
    }
}
