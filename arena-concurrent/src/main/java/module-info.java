import org.jspecify.annotations.NullMarked;

/** An off-heap arena for many threads, and the record log and queue built on it. */
@NullMarked
module io.vmarena.concurrent {
    requires transitive io.vmarena;
    requires org.jctools.core.jdk11;
    requires static org.jspecify;

    exports io.vmarena.concurrent;
    exports io.vmarena.records;
}
