package io.vmarena.cli.relay;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;

/** Reads a properties file of Kafka's clients. */
final class KafkaSettings {
    private KafkaSettings() {}

    static Map<String, Object> read(Path file, Consumer<String> warnings) throws IOException {
        if (Files.isDirectory(file)) {
            throw new FileSystemException(file.toString(), null, "is a directory");
        }
        Properties properties = new Properties();
        try {
            properties.load(new StringReader(decode(Files.readAllBytes(file))));
        } catch (IllegalArgumentException badEscape) {
            throw new FileSystemException(file.toString(), null, "has a malformed \\u; write a backslash as \\\\");
        }
        if (properties.containsKey("transactional.id")) {
            throw new FileSystemException(file.toString(), null, "sets transactional.id, which the relay chooses");
        }
        // Kafka's own complaint would name neither.
        if (properties.getProperty("acks", "").strip().matches("0|1")
                || properties.getProperty("retries", "").strip().equals("0")) {
            throw new FileSystemException(file.toString(), null, "transactions need acks=all and retries above 0");
        }
        Map<String, Object> settings = new HashMap<>();
        for (String name : new TreeSet<>(properties.stringPropertyNames())) {
            settings.put(name, properties.getProperty(name));
            // Not an error, because plug-ins have settings of their own.
            if (!ProducerConfig.configNames().contains(name)
                    && !ConsumerConfig.configNames().contains(name)
                    && !AdminClientConfig.configNames().contains(name)) {
                warnings.accept(file + ": Kafka's clients have no setting '" + name + "'");
            }
        }
        return settings;
    }

    /** Kafka's own tools take Latin-1, editors write UTF-8, and Windows may start either that or UTF-16 with a mark. */
    private static String decode(byte[] bytes) {
        try {
            return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString().replaceFirst("^\uFEFF", "");
        } catch (CharacterCodingException notUtf8) {
            return new String(bytes, (bytes[0] & 0xFE) == 0xFE ? UTF_16 : ISO_8859_1);
        }
    }
}
