package io.vmarena.os.jvm;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.Arrays;
import java.util.Collections;
import org.jspecify.annotations.Nullable;

/** A native function of integers, whose error code is saved before the JVM can overwrite it. */
@SuppressWarnings("restricted")
public final class Downcall {
    private final StructLayout callState = Linker.Option.captureStateLayout();
    private final MemorySegment function;
    private final FunctionDescriptor signature;
    private final MethodHandle handle;
    private final long errorOffset;

    /** Linked on first use. Handles are immutable, so a race only links twice. */
    private @Nullable MethodHandle ignoringErrors;

    /** The error means something only if the value says that the call failed. A void function gives 0. */
    public static final class Result {
        private long value;
        private int error;

        public long value() {
            return value;
        }

        public int error() {
            return error;
        }
    }

    /** Binds a function whose error code the linker knows as {@code errorName}. Pointers are {@code JAVA_LONG}. */
    public Downcall(MemorySegment function, FunctionDescriptor signature, String errorName, Linker.Option... options) {
        Linker.Option[] all = Arrays.copyOf(options, options.length + 1);
        all[options.length] = Linker.Option.captureCallState(errorName);
        this.function = function;
        this.signature = signature;
        handle = takingLongs(Linker.nativeLinker().downcallHandle(function, signature, all), MemorySegment.class);
        errorOffset = callState.byteOffset(MemoryLayout.PathElement.groupElement(errorName));
    }

    private MethodHandle takingLongs(MethodHandle exact, Class<?>... leading) {
        int count = signature.argumentLayouts().size();
        MethodType allLongs = MethodType.methodType(long.class, Collections.nCopies(count, long.class))
                .insertParameterTypes(0, leading);
        return MethodHandles.explicitCastArguments(exact, allLongs).asSpreader(long[].class, count);
    }

    /** Returns this call, which is not variadic, as a handle fit for {@link Detached}. It ignores failure. */
    public MethodHandle withArguments(long... arguments) {
        MethodHandle plain = ignoringErrors;
        if (plain == null) {
            plain = takingLongs(Linker.nativeLinker().downcallHandle(function, signature));
            ignoringErrors = plain;
        }
        return plain.bindTo(arguments);
    }

    public Result invoke(long... arguments) {
        Result result = new Result(); // first, so that a full heap cannot lose what the call has made
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment state = temporary.allocate(callState);
            result.value = (long) handle.invokeExact(state, arguments);
            result.error = state.get(JAVA_INT, errorOffset);
            return result;
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
