package io.vmarena.bench.jmh;

/** Makes a contender whose class the build may have left out. */
public final class ByName {
    private ByName() {}

    public static <T> T largePeer(String simpleName, Class<T> type, Object... arguments) {
        try {
            Class<?> peer = Class.forName("io.vmarena.bench.jmh.largepeers." + simpleName);
            return type.cast(peer.getConstructors()[0].newInstance(arguments));
        } catch (ReflectiveOperationException failure) {
            throw new IllegalStateException("Cannot start " + simpleName, failure);
        }
    }
}
