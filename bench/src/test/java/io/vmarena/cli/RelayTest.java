package io.vmarena.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.cli.relay.Relay;
import io.vmarena.records.JournalOptions;
import io.vmarena.records.NamedReader;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordJournal;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerInterceptor;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.server.policy.CreateTopicPolicy;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The relay against a real broker. {@code -Dvmarena.relayKills=N} kills it that many times. */
@EnabledOnOs(OS.LINUX)
class RelayTest {
    private static final int KILLS = Integer.getInteger("vmarena.relayKills", 2);

    private static Broker broker;

    @TempDir
    Path directory;

    private Path folder;
    private TopicPartition partition;

    @BeforeAll
    static void startBroker(@TempDir Path files) throws Exception {
        broker = new Broker(files);
        broker.kill();
        // One broker cannot hold three replicas, so a topic that is left to the default cannot be made.
        broker.start(Map.of(
                "default.replication.factor", "3",
                "create.topic.policy.class.name", NoSmallSegments.class.getName(),
                "authorizer.class.name", "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
                "allow.everyone.if.no.acl.found", "true"));
    }

    /** A hosted broker's rule, for the topics that say so in their names. */
    public static final class NoSmallSegments implements CreateTopicPolicy {
        @Override
        public void validate(RequestMetadata topic) {
            if (topic.topic().contains("Hosted")
                    && Long.parseLong(topic.configs().getOrDefault("segment.bytes", "104857600")) < 50 << 20) {
                throw new PolicyViolationException("segment.bytes is under 50 MiB");
            }
        }

        @Override
        public void configure(Map<String, ?> unused) {}

        @Override
        public void close() {}
    }

    @AfterAll
    static void stopBroker() throws IOException {
        broker.close();
    }

    @BeforeEach
    void createTopic() throws Exception {
        folder = directory.resolve("journal");
        partition = broker.create(UUID.randomUUID().toString(), Map.of("max.message.bytes", "100000"));
    }

    private Program startRelay(String... options) throws IOException {
        List<String> arguments = new ArrayList<>(Program.vmarenaArguments(
                "relay", "journal", "--bootstrap", broker.address(), "--topic", partition.topic()));
        arguments.addFirst("-XX:TieredStopAtLevel=1");
        arguments.addAll(List.of(options));
        return Program.start(directory, "java", arguments);
    }

    /** Runs a relay in this JVM until Kafka has everything, and returns its warnings. */
    private List<String> relayAll(RecordJournal journal) throws Exception {
        List<String> warnings = new ArrayList<>();
        try (Relay relay = new Relay(journal, "relay", broker.settings(), partition, warnings::add)) {
            do {
                relay.step();
                assertThat(warnings).hasSizeLessThan(10);
            } while (relay.lag() > 0);
        }
        return warnings.stream()
                .filter(warning -> !warning.endsWith("trying again"))
                .toList();
    }

    private List<String> consume() throws Exception {
        return broker.consume(partition);
    }

    private static MemorySegment text(Object payload) {
        return MemorySegment.ofArray(payload.toString().getBytes(UTF_8));
    }

    /** Ends the relay's JVM when the broker has the whole of a transaction but for the commit. */
    public static final class HaltBeforeCommit implements ProducerInterceptor<byte[], byte[]> {
        @Override
        public ProducerRecord<byte[], byte[]> onSend(ProducerRecord<byte[], byte[]> record) {
            return record;
        }

        @Override
        public void onAcknowledgement(RecordMetadata written, Exception failure) {
            if (failure == null && written.topic().endsWith(".cursors")) {
                Runtime.getRuntime().halt(99);
            }
        }

        @Override
        public void configure(Map<String, ?> unused) {}

        @Override
        public void close() {}
    }

    @Test
    void aRelayThatCannotWriteItsReportStops() throws Exception {
        RecordJournal.open(folder).close();

        Program.Result run = Program.vmarenaInShell(
                directory,
                "exec \"$@\" >/dev/full",
                "relay",
                "journal",
                "--bootstrap",
                broker.address(),
                "--topic",
                partition.topic());

        assertThat(run.errors()).contains("standard output");
        assertThat(run.exitCode()).isOne();
    }

    @Test
    void eachRecordArrivesOnceAndInOrderThroughKillsAndAnOutage() throws Exception {
        Files.writeString(directory.resolve("halt"), "interceptor.classes=" + HaltBeforeCommit.class.getName());
        Files.writeString(directory.resolve("impatient"), "max.block.ms=1000");
        JournalOptions small = JournalOptions.defaults().withSegmentSize(1 << 20);
        AtomicBoolean writing = new AtomicBoolean(true);
        try (RecordJournal journal = RecordJournal.open(folder, small)) {
            CompletableFuture<Integer> written =
                    CompletableFuture.supplyAsync(() -> write(journal, writing), Thread.ofPlatform()::start);
            try {
                assertThat(startRelay("--config=halt").finish().exitCode()).isEqualTo(99);
                for (int i = 1; i < KILLS; i++) {
                    try (Program relay = startRelay()) {
                        awaitProgress(relay);
                        relay.process().destroyForcibly().waitFor();
                    }
                }
                try (Program relay = startRelay("--config=impatient")) {
                    awaitProgress(relay);
                    int warned = relay.errors().length();
                    broker.kill();
                    relay.await(() -> relay.errors().length() > warned);
                    broker.start(Map.of());
                    awaitProgress(relay);
                    relay.process().destroyForcibly().waitFor();
                }
            } finally {
                writing.set(false);
            }
            List<Integer> each = IntStream.range(0, written.get()).boxed().toList();

            Program.Result last = startRelay("--once").finish();

            assertThat(last.exitCode()).as(last.errors()).isZero();
            assertThat(last.text()).endsWith(" lag_bytes=0\n");
            List<String> arrived = consume();
            for (String type : List.of("1 ", "2 ", "3 ")) {
                assertThat(arrived.stream().filter(record -> record.startsWith(type)))
                        .map(record -> Integer.valueOf(record.substring(type.length())))
                        .isEqualTo(each);
            }
        }
    }

    private static int write(RecordJournal journal, AtomicBoolean writing) {
        int count = 0;
        try (Producer one = journal.producer();
                Producer another = journal.producer()) {
            for (; writing.get(); count++) {
                one.append(1, text(count));
                another.append(2, text(count));
                journal.append(3, text(count));
                LockSupport.parkNanos(500_000);
            }
        }
        return count;
    }

    /** Waits for a few commits, each of which has a cursor and a marker. */
    private void awaitProgress(Program relay) throws Exception {
        long before = broker.endOf(Broker.cursorsOf(partition));
        relay.await(() -> broker.endOf(Broker.cursorsOf(partition)) > before + 10);
    }

    @Test
    void kafkasCursorDecidesWhenTheReadersOwnCommitIsBehind() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            byte[] start = journal.reader().cursor();
            journal.append(-1, text("first"));
            relayAll(journal);
            // As after a kill between the two commits.
            try (NamedReader reader = journal.reader("relay")) {
                reader.moveTo(start);
                reader.commit();
            }
            journal.append(0, text(""));
            relayAll(journal);
        }
        try (RecordJournal another = RecordJournal.open(directory.resolve("of another machine"))) {
            another.append(1, text("same name"));
            relayAll(another);
        }

        assertThat(consume()).containsExactly("-1 first", "0 ", "1 same name");
    }

    @Test
    void itGoesOnAtACursorThatTheLastReleaseSaved() throws Exception {
        TopicPartition cursors = broker.create(partition.topic() + ".cursors", Map.of("cleanup.policy", "compact"));
        try (RecordJournal journal = RecordJournal.open(folder);
                var producer =
                        new KafkaProducer<>(broker.settings(), new StringSerializer(), new ByteArraySerializer())) {
            journal.append(1, text("delivered"));
            byte[] cursor = journal.readerAtEnd().cursor();
            String key = "vmarena-" + HexFormat.of().formatHex(cursor, 4, 12) + "-relay";
            producer.send(new ProducerRecord<>(cursors.topic(), key, cursor)).get();
            journal.append(1, text("new"));

            assertThat(relayAll(journal)).isEmpty();
        }

        assertThat(consume()).containsExactly("1 new");
    }

    @Test
    void recordsThatHaveExpiredAreNotTakenForLost() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            journal.append(1, text("first"));
            relayAll(journal);
            RecordsToDelete all = RecordsToDelete.beforeOffset(broker.settledEndOf(partition));
            broker.admin.deleteRecords(Map.of(partition, all)).all().get();
            journal.append(1, text("second"));

            assertThat(relayAll(journal)).isEmpty();
        }

        assertThat(consume()).containsExactly("1 second");
    }

    @Test
    void withItsCursorsDeletedItGoesOnAtTheReadersCommit() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder)) {
            journal.append(1, text("first"));
            relayAll(journal);
            broker.admin
                    .deleteTopics(List.of(partition.topic() + ".cursors"))
                    .all()
                    .get();
            journal.append(1, text("second"));
            relayAll(journal);
        }

        assertThat(consume()).containsExactly("1 first", "1 second");
    }

    @Test
    void anOversizedRecordStopsItUntilItIsToldToSkip() throws Exception {
        String largest = "x".repeat(100_000 - 128);
        try (RecordJournal journal = RecordJournal.open(folder)) {
            Stream.of(largest, largest + "x", "after")
                    .forEach(payload -> journal.append(Integer.MIN_VALUE, text(payload)));
        }

        Program.Result stopped = startRelay().finish();
        assertThat(stopped.errors()).contains("99873 bytes", "max.message.bytes");
        assertThat(stopped.exitCode()).isOne();
        assertThat(consume()).hasSize(1);

        Program.Result skipped = startRelay("--once", "--skip-oversized").finish();
        assertThat(skipped.errors()).contains("skipped a record of 99873 bytes");
        assertThat(skipped.exitCode()).isOne();
        assertThat(consume()).containsExactly("-2147483648 " + largest, "-2147483648 after");
    }

    @ParameterizedTest
    @ValueSource(strings = {"client", "broker"})
    void aRecordThatCompressionMakesTooLargeIsOversizedToo(String compressor) throws Exception {
        partition = broker.create(
                compressor, Map.of("compression.type", compressor.equals("broker") ? "gzip" : "producer"));
        Files.writeString(directory.resolve("gzip"), compressor.equals("client") ? "compression.type=gzip" : "");
        byte[] noise = new byte[1_048_456];
        String asLargeButPlain = "x".repeat(noise.length);
        try (RecordJournal journal = RecordJournal.open(folder)) {
            journal.append(1, text("before"));
            for (int seed = 0; seed < 2; seed++) {
                new Random(seed).nextBytes(noise);
                journal.append(2, noise);
            }
            journal.append(3, text(asLargeButPlain));
        }

        Program.Result stopped = startRelay("--config=gzip").finish();
        assertThat(stopped.errors()).contains("1048456 bytes", "max.message.bytes");
        assertThat(stopped.exitCode()).isOne();
        assertThat(consume()).containsExactly("1 before");

        Program.Result skipped =
                startRelay("--config=gzip", "--once", "--skip-oversized").finish();
        assertThat(skipped.errors().lines())
                .filteredOn(line -> line.contains("skipped a record of 1048456"))
                .hasSize(2);
        assertThat(skipped.exitCode()).isOne();
        assertThat(consume()).containsExactly("1 before", "3 " + asLargeButPlain);
    }

    /** At the relay's own patience of 15 seconds, this is a backlog of 10 MB. */
    @Test
    void aBacklogThatTakesLongerThanItsPatienceCrossesASlowLink() throws Exception {
        Map<String, Object> slow = Map.of("bootstrap.servers", broker.link.address(), "max.block.ms", 3000);
        broker.link.limitTo(400_000);
        List<String> warnings = new ArrayList<>();
        String payload = "x".repeat(99_000);
        try (RecordJournal journal = RecordJournal.open(folder);
                Relay relay = new Relay(journal, "relay", slow, partition, warnings::add)) {
            IntStream.range(0, 20).forEach(i -> journal.append(i, text(payload)));
            while (relay.lag() > 0) {
                relay.step();
                assertThat(warnings).hasSizeLessThan(4);
            }
        }

        assertThat(consume())
                .isEqualTo(
                        IntStream.range(0, 20).mapToObj(i -> i + " " + payload).toList());
    }

    @ParameterizedTest
    @CsvSource({"Own, 4194304", "Hosted, 1073741824"})
    void theCursorTopicIsReplicatedLikeTheDataWithSegmentsThatTheBrokerAllows(String topic, String segment)
            throws Exception {
        partition = broker.create(topic, Map.of("min.insync.replicas", "2"));
        try (RecordJournal journal = RecordJournal.open(folder)) {
            journal.append(1, text("first"));
            relayAll(journal);
        }

        assertThat(consume()).containsExactly("1 first");
        ConfigResource cursors = new ConfigResource(ConfigResource.Type.TOPIC, topic + ".cursors");
        Config made = broker.admin.describeConfigs(List.of(cursors)).all().get().get(cursors);
        assertThat(Stream.of("cleanup.policy", "min.insync.replicas", "segment.bytes"))
                .map(name -> made.get(name).value())
                .containsExactly("compact", "2", segment);
    }

    @Test
    void whereItMayOnlyWriteTheTopicItSaysSoAndGoesByItsCursors() throws Exception {
        ResourcePattern topic = new ResourcePattern(ResourceType.TOPIC, partition.topic(), PatternType.LITERAL);
        AclBinding onlyWrite = new AclBinding(
                topic, new AccessControlEntry("User:*", "*", AclOperation.WRITE, AclPermissionType.ALLOW));
        broker.admin.createAcls(List.of(onlyWrite)).all().get();
        try (RecordJournal journal = RecordJournal.open(folder)) {
            byte[] start = journal.reader().cursor();
            journal.append(1, text("first"));
            relayAll(journal);
            try (NamedReader reader = journal.reader("relay")) {
                reader.moveTo(start);
                reader.commit();
            }
            journal.append(1, text("second"));

            assertThat(relayAll(journal)).singleElement().asString().contains("may not read");
        }
        broker.admin.deleteAcls(List.of(onlyWrite.toFilter())).all().get();
        while (!broker.admin.describeAcls(onlyWrite.toFilter()).values().get().isEmpty()) {
            Thread.onSpinWait();
        }
        assertThat(consume()).containsExactly("1 first", "1 second");
    }

    @Test
    void whatWasDeletedOrDamagedIsReportedOnceAndTheRestArrives() throws Exception {
        JournalOptions dropping = JournalOptions.defaults()
                .withSegmentSize(1 << 20)
                .withMaxSize(4 << 20)
                .withDropUnread(true);
        try (RecordJournal journal = RecordJournal.open(folder, dropping)) {
            journal.append(1, text("first"));
            relayAll(journal);
            IntStream.range(0, 1000).forEach(i -> journal.append(2, text("x".repeat(10_000))));
            journal.append(3, text("fragile"));
            journal.append(4, text("last"));
        }
        try (Stream<Path> files = Files.list(folder)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                Files.writeString(file, Files.readString(file, ISO_8859_1).replace("fragile", "fragilE"), ISO_8859_1);
            }
        }

        try (RecordJournal journal = RecordJournal.open(folder)) {
            assertThat(relayAll(journal)).hasSize(2).last().asString().contains("damaged");
            assertThat(relayAll(journal)).isEmpty();
        }
        assertThat(consume())
                .map(record -> record.charAt(0))
                .startsWith('1', '2')
                .endsWith('2', '4');
    }

    @Test
    void aSecondRelayOfOneNameIsRefused() throws Exception {
        try (RecordJournal journal = RecordJournal.open(folder);
                Relay first = new Relay(journal, "taken", broker.settings(), partition, warning -> {})) {
            Program.Result second = startRelay("--name=taken").finish();

            assertThat(second.errors()).hasLineCount(1).contains("taken");
            assertThat(second.exitCode()).isOne();
            assertThat(first.lag()).isZero();
        }
    }

    @Test
    void aMistakeIsNamedAndLeavesNoReaderBehind() throws Exception {
        RecordJournal.open(folder).close();
        Files.writeString(directory.resolve("bad"), "lingr.ms=5\r\ncompression.type=zip\r\n", UTF_16);

        assertThat(startRelay("--config=bad").finish().errors()).contains("no setting 'lingr.ms'", "compression.type");
        assertThat(Program.vmarena(directory, "relay", "journal", "--topic=t").errors())
                .contains("--bootstrap");
        partition = new TopicPartition("absent", 0);
        assertThat(startRelay().finish().errors()).hasLineCount(1).contains("'absent' does not exist");
        assertThat(Program.vmarena(directory, "inspect", "journal").text())
                .contains("journal")
                .doesNotContain("kafka-");
    }
}
