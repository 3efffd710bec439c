package io.vmarena.os;

import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The real system's files, with a look before each call on those below a path, at which a test may pause or fail it. A
 * watch lasts until the next for that path, and covers the files that are opened after the first.
 */
public final class WatchedFiles implements NativeFile.Namespace {
    private static final Map<Path, Watcher> WATCHERS = new ConcurrentHashMap<>();

    static {
        try {
            SystemFile.delete(Path.of("no such file")); // links the system's calls
            Field system = SystemFile.class.getDeclaredField("system");
            system.setAccessible(true);
            system.set(null, new WatchedFiles((NativeFile.Namespace) system.get(null)));
        } catch (ReflectiveOperationException changed) {
            throw new LinkageError("SystemFile has changed", changed);
        }
    }

    /** A call has the name of its method in {@link NativeFile}, except that a sync of a range is {@code syncRange}. */
    public interface Watcher {
        void before(String call, Path file);

        /** Tells whether files on tmpfs are to get the syncs of a disk. */
        default boolean wantsDisk() {
            return true;
        }
    }

    private final NativeFile.Namespace real;

    private WatchedFiles(NativeFile.Namespace real) {
        this.real = real;
    }

    public static void watch(Path root, Watcher watcher) {
        WATCHERS.put(root, watcher);
    }

    /** Runs an action before each call that reserves blocks. */
    public static void beforeGrowth(Path root, Runnable action) {
        watch(root, new Watcher() {
            @Override
            public void before(String call, Path file) {
                if (call.equals("allocate")) {
                    action.run();
                }
            }

            @Override
            public boolean wantsDisk() {
                return false;
            }
        });
    }

    private static Watcher watcherOf(Path file) {
        return file == null ? null : WATCHERS.containsKey(file) ? WATCHERS.get(file) : watcherOf(file.getParent());
    }

    @Override
    public NativeFile open(Path path, boolean writable) {
        if (watcherOf(path) == null) {
            return real.open(path, writable);
        }
        watcherOf(path).before("open", path);
        NativeFile file = real.open(path, writable);
        Class<?>[] types = {NativeFile.class};
        return (NativeFile) Proxy.newProxyInstance(types[0].getClassLoader(), types, (proxy, method, arguments) -> {
            String call = method.getName();
            Watcher watcher = watcherOf(path);
            if (call.equals("isInMemory") && watcher.wantsDisk()) {
                return false;
            }
            watcher.before(call.equals("sync") && arguments != null ? "syncRange" : call, path);
            try {
                return method.invoke(file, arguments);
            } catch (InvocationTargetException thrown) {
                throw thrown.getCause();
            }
        });
    }

    @Override
    public void delete(Path path) {
        if (watcherOf(path) != null) {
            watcherOf(path).before("delete", path);
        }
        real.delete(path);
    }
}
