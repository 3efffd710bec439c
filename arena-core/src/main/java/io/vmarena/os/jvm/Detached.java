package io.vmarena.os.jvm;

import static java.lang.invoke.MethodType.methodType;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Makes actions out of method handles on the JDK's classes alone. A lambda that waits for the garbage collector would
 * keep the library's class loader alive, and with it the static fields that may hold the very object that it waits for.
 */
@SuppressWarnings("restricted")
public final class Detached {
    /** Made on first use, and not in a class initializer, which could fail only once. Guarded by the class. */
    private static @Nullable Detached instance;

    /** Takes a reference to a {@link Consumer} and an argument, and calls the consumer unless it was collected. */
    private final MethodHandle runReferent;

    private final MethodHandle ignore = MethodHandles.empty(methodType(void.class, Object.class));

    /** The JDK forgets the class that it made for an interface unless an instance lives. */
    @SuppressWarnings("UnusedVariable")
    private final Object[] proxyClassHolders = {action(ignore.bindTo(null)), consumer(ignore)};

    private Detached() throws ReflectiveOperationException {
        MethodHandles.Lookup jdk = MethodHandles.publicLookup();
        MethodHandle runUnlessNull = MethodHandles.guardWithTest(
                jdk.findStatic(Objects.class, "nonNull", methodType(boolean.class, Object.class)),
                jdk.findVirtual(Consumer.class, "accept", ignore.type())
                        .asType(methodType(void.class, Object.class, Object.class)),
                MethodHandles.dropArguments(ignore, 0, Object.class));
        runReferent = MethodHandles.filterArguments(
                runUnlessNull, 0, jdk.findVirtual(Reference.class, "get", methodType(Object.class)));
    }

    static synchronized Detached get() {
        if (instance == null) {
            Headroom.ensureForLinking();
            try {
                instance = new Detached();
            } catch (ReflectiveOperationException impossible) {
                throw new LinkageError(impossible.getMessage(), impossible);
            }
        }
        return instance;
    }

    /** Wraps a handle without parameters, which must refer to no class of the library. */
    public static Runnable action(MethodHandle action) {
        return MethodHandleProxies.asInterfaceInstance(Runnable.class, MethodHandles.dropReturn(action));
    }

    /** Returns an action that does nothing but refer to an object of the JDK. */
    static Runnable holding(Object held) {
        return action(get().ignore.bindTo(held));
    }

    /** Returns a listener for {@link #token} that calls any other, provided that something else keeps that reachable. */
    public static Consumer<MemorySegment> weakly(Consumer<MemorySegment> listener) {
        return consumer(get().runReferent.bindTo(new WeakReference<>(listener)));
    }

    /**
     * Returns an object of the JDK. Once that is unreachable, the JDK's own cleaner thread calls a detached listener,
     * with an empty segment whose address is the id.
     */
    public static Object token(long id, Consumer<MemorySegment> onLoss) {
        Arena token = Arena.ofAuto();
        MemorySegment.ofAddress(id).reinterpret(token, onLoss);
        return token;
    }

    /** Returns a {@link #token} for a handle that has no parameters and refers to no class of the library. */
    public static Object runWhenLost(MethodHandle action) {
        get();
        return token(0, consumer(MethodHandles.dropArguments(MethodHandles.dropReturn(action), 0, Object.class)));
    }

    @SuppressWarnings("unchecked")
    private static Consumer<MemorySegment> consumer(MethodHandle action) {
        return MethodHandleProxies.asInterfaceInstance(Consumer.class, action);
    }
}
