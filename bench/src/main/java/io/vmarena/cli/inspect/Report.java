package io.vmarena.cli.inspect;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import io.vmarena.cli.text.Escapes;
import java.io.IOException;
import java.io.StringWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What {@code inspect} prints: lines as it learns them, or one JSON object at the end, so a failure leaves no half. */
final class Report {
    private final boolean json;
    private final Map<String, @Nullable Object> members = new LinkedHashMap<>();

    Report(boolean json) {
        this.json = json;
    }

    /** Adds a fact to both forms. */
    void add(String name, @Nullable Object value) {
        line(name, value == null ? "none" : value);
        member(name.replace(' ', '_'), value);
    }

    void line(String name, Object value) {
        if (!json) {
            Escapes.println(System.out, name + ": " + value);
        }
    }

    /** Takes null, a string, a number, a boolean, or a list or map of those. */
    void member(String name, @Nullable Object value) {
        members.put(name, value);
    }

    /** Returns a JSON object of names and values by turns, in their order. */
    static Map<Object, @Nullable Object> object(@Nullable Object... namesAndValues) {
        Map<Object, @Nullable Object> object = new LinkedHashMap<>();
        for (int i = 0; i < namesAndValues.length; i += 2) {
            object.put(String.valueOf(namesAndValues[i]), namesAndValues[i + 1]);
        }
        return object;
    }

    void finish() throws IOException {
        if (json) {
            // ASCII is right in every locale, and has a spelling for a lone surrogate.
            JsonFactory factory = JsonFactory.builder()
                    .enable(JsonWriteFeature.ESCAPE_NON_ASCII)
                    .build();
            StringWriter text = new StringWriter();
            try (JsonGenerator out = factory.createGenerator(text)) {
                write(out, members);
            }
            System.out.println(text);
        }
    }

    private static void write(JsonGenerator out, @Nullable Object value) throws IOException {
        if (value instanceof Map<?, ?> object) {
            out.writeStartObject();
            for (Map.Entry<?, ?> member : object.entrySet()) {
                out.writeFieldName(member.getKey().toString());
                write(out, member.getValue());
            }
            out.writeEndObject();
        } else if (value instanceof List<?> array) {
            out.writeStartArray();
            for (Object element : array) {
                write(out, element);
            }
            out.writeEndArray();
        } else {
            out.writeObject(value);
        }
    }
}
