package io.vmarena.bench.jmh.largepeers;

import io.vmarena.bench.jmh.OtherJvm;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import kafka.Kafka;
import kafka.tools.StorageTool;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/** A real Kafka broker in a JVM of its own, which listens on loopback only. */
@SuppressWarnings("AddressSelection") // the host is an address
public final class LoopbackBroker implements AutoCloseable {
    private static final String HOST = "127.0.0.1";

    /** The short times let a killed broker come back quickly. */
    @SuppressWarnings("InlineFormatString")
    private static final String SETTINGS = """
            process.roles=broker,controller
            node.id=1
            listeners=PLAINTEXT://%1$s,CONTROLLER://%2$s
            advertised.listeners=PLAINTEXT://%1$s,CONTROLLER://%2$s
            controller.listener.names=CONTROLLER
            controller.quorum.voters=1@%2$s
            log.dirs=%3$s
            auto.create.topics.enable=%4$b
            offsets.topic.replication.factor=1
            transaction.state.log.replication.factor=1
            transaction.state.log.min.isr=1
            transaction.state.log.num.partitions=1
            log.cleaner.dedupe.buffer.size=2097152
            broker.heartbeat.interval.ms=200
            broker.session.timeout.ms=2000
            controller.quorum.election.timeout.ms=100
            """;

    private final Path settings;
    private final List<String> flags;
    private final String cluster = Uuid.randomUuid().toString();
    private final int port;
    private @Nullable OtherJvm jvm;

    /** Starts it with its files in a folder, and returns once it listens. */
    public LoopbackBroker(Path folder, boolean createsTopics, String... jvmFlags)
            throws IOException, InterruptedException {
        flags = Stream.concat(
                        Stream.of("--sun-misc-unsafe-memory-access=allow", "--enable-native-access=ALL-UNNAMED"),
                        Stream.of(jvmFlags))
                .toList();
        int controllerPort;
        try (ServerSocket one = new ServerSocket(0, 0, InetAddress.getByName(HOST));
                ServerSocket another = new ServerSocket(0, 0, one.getInetAddress())) {
            port = one.getLocalPort();
            controllerPort = another.getLocalPort();
        }
        String logs = folder.resolve("kafka").toString().replace('\\', '/');
        settings = Files.writeString(
                folder.resolve("server.properties"),
                SETTINGS.formatted(address(), HOST + ":" + controllerPort, logs, createsTopics));
        start();
    }

    /** The broker's JVM. */
    public static void main(String[] arguments) {
        OtherJvm.endWithParent();
        StorageTool.execute(
                new String[] {"format", "--ignore-formatted", "-c", arguments[0], "--cluster-id=" + arguments[1]},
                System.out);
        Kafka.main(new String[] {arguments[0]});
    }

    public String address() {
        return HOST + ":" + port;
    }

    /** Starts it again after {@link #close}, with the same address and files. */
    public void start() throws IOException, InterruptedException {
        OtherJvm started = OtherJvm.start(flags, LoopbackBroker.class, settings.toString(), cluster);
        jvm = started;
        while (true) {
            started.checkAlive();
            try {
                new Socket(HOST, port).close();
                return;
            } catch (ConnectException notYet) {
                Thread.sleep(50);
            }
        }
    }

    /** Kills it. */
    @Override
    public void close() {
        if (jvm != null) {
            jvm.close();
        }
    }
}
