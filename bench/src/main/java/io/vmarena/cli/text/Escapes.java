package io.vmarena.cli.text;

import java.io.PrintStream;
import java.nio.charset.CharsetEncoder;
import java.util.HexFormat;

/** Replaces what would break a line, steer a terminal or not be seen, with the escapes of bash's {@code printf}. */
public final class Escapes {
    private static final HexFormat HEX = HexFormat.of();

    private Escapes() {}

    /** Prints exactly one line. Backslashes stay, for the sake of Windows' paths and of {@link #quote}. */
    public static void println(PrintStream out, String text) {
        CharsetEncoder locale = out.charset().newEncoder();
        StringBuilder line = new StringBuilder();
        text.codePoints().forEach(point -> {
            String plain = Character.toString(point);
            line.append(isVisible(point) && locale.canEncode(plain) ? plain : escape(point));
        });
        out.println(line);
    }

    /** Marks a name off within a line for {@link #println}, so that no two names look the same. */
    public static String quote(String name) {
        return "'" + name.replace("\\", "\\\\").replace("'", "\\'") + "'";
    }

    /** Appends text in a way that can be undone. */
    public static void append(StringBuilder line, CharSequence text) {
        for (int i = 0; i < text.length(); ) {
            int point = Character.codePointAt(text, i);
            if (isVisible(point) && point != '\\') {
                line.appendCodePoint(point);
            } else {
                line.append(escape(point));
            }
            i += Character.charCount(point);
        }
    }

    public static String ofByte(byte value) {
        return "\\x" + HEX.toHexDigits(value);
    }

    private static boolean isVisible(int point) {
        return switch (Character.getType(point)) {
            case Character.CONTROL,
                    Character.FORMAT,
                    Character.SURROGATE,
                    Character.LINE_SEPARATOR,
                    Character.PARAGRAPH_SEPARATOR -> false;
            default -> true;
        };
    }

    private static String escape(int point) {
        return switch (point) {
            case '\\' -> "\\\\";
            case '\n' -> "\\n";
            case '\r' -> "\\r";
            case '\t' -> "\\t";
            default -> {
                if (point < 0x80) {
                    yield ofByte((byte) point);
                }
                yield point <= 0xFFFF ? "\\u" + HEX.toHexDigits((char) point) : "\\U" + HEX.toHexDigits(point);
            }
        };
    }
}
