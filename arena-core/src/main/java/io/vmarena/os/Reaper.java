package io.vmarena.os;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The library's one thread, which acts when an object has become unreachable.
 *
 * <p>A waiting action that is a lambda would keep the library's class loader alive, and with it the static fields that
 * may hold the very object. So actions are <em>detached</em>: made of method handles on the JDK's classes alone. The
 * thread ends once the loader has gone and the last action has run.
 */
public final class Reaper {
    /** Made on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static @Nullable Reaper instance;

    private final Cleaner cleaner;

    /** Takes a reference to a {@link Runnable}, and runs that unless it was collected. */
    private final MethodHandle runReferent;

    /** Ignores its argument. */
    private final MethodHandle ignore = MethodHandles.empty(methodType(void.class, Object.class));

    /** The JDK forgets the class that it made for {@link #detach} unless an instance lives. */
    @SuppressWarnings("UnusedVariable")
    private final Runnable proxyClassHolder = detach(ignore.bindTo(null));

    private Reaper() throws ReflectiveOperationException {
        MethodHandles.Lookup jdk = MethodHandles.publicLookup();
        MethodHandle runUnlessNull = MethodHandles.guardWithTest(
                jdk.findStatic(Objects.class, "nonNull", methodType(boolean.class, Object.class)),
                jdk.findVirtual(Runnable.class, "run", methodType(void.class)).asType(ignore.type()),
                ignore);
        runReferent = MethodHandles.filterArguments(
                runUnlessNull, 0, jdk.findVirtual(Reference.class, "get", methodType(Object.class)));
        cleaner = Cleaner.create();
    }

    public static synchronized Reaper get() {
        if (instance == null) {
            Headroom.ensureForLinking();
            try {
                instance = new Reaper();
            } catch (ReflectiveOperationException impossible) {
                throw new LinkageError(impossible.getMessage(), impossible);
            }
        }
        return instance;
    }

    /** Turns a handle without parameters, which refers to no class of the library, into a detached action. */
    public static Runnable detach(MethodHandle action) {
        return MethodHandleProxies.asInterfaceInstance(Runnable.class, MethodHandles.dropReturn(action));
    }

    /** Returns a detached action that runs another, if something else has kept that one reachable. */
    public Runnable weakly(Runnable action) {
        return detach(runReferent.bindTo(new WeakReference<>(action)));
    }

    /** Runs an action once: when the object is unreachable, or earlier through the result. */
    public Cleaner.Cleanable whenUnreachable(Object watched, Runnable action) {
        return cleaner.register(watched, action);
    }

    /** Keeps an object of the JDK reachable for as long as another is. */
    public void keepWhileReachable(Object kept, Object watched) {
        cleaner.register(watched, detach(ignore.bindTo(kept)));
    }
}
