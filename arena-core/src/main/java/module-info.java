import org.jspecify.annotations.NullMarked;

/**
 * Off-heap arenas for one thread at a time. Run with {@code --enable-native-access=io.vmarena}, or with
 * {@code --enable-native-access=ALL-UNNAMED} on the class path.
 */
@NullMarked
@SuppressWarnings("module") // io.vmarena.concurrent is compiled later
module io.vmarena {
    requires static jdk.jfr;
    requires static org.jspecify;

    exports io.vmarena;
    exports io.vmarena.internal to
            io.vmarena.concurrent;
    exports io.vmarena.os to
            io.vmarena.concurrent;
    exports io.vmarena.os.jvm to
            io.vmarena.concurrent;
}
