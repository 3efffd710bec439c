package io.vmarena.os;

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

/** A native function of integers, whose error code is saved before the JVM can overwrite it. */
@SuppressWarnings("restricted")
final class Downcall {
    private static final StructLayout CALL_STATE = Linker.Option.captureStateLayout();

    private final MethodHandle handle;
    private final long errorOffset;

    /** The error means something only if the value says that the call failed. A void function gives 0. */
    record Result(long value, int error) {}

    /** Binds a function whose error code the linker knows as {@code errorName}. Pointers are {@code JAVA_LONG}. */
    Downcall(MemorySegment function, FunctionDescriptor signature, String errorName, Linker.Option... options) {
        Linker.Option[] all = Arrays.copyOf(options, options.length + 1);
        all[options.length] = Linker.Option.captureCallState(errorName);
        MethodHandle exact = Linker.nativeLinker().downcallHandle(function, signature, all);
        int count = signature.argumentLayouts().size();
        MethodType allLongs = MethodType.methodType(long.class, Collections.nCopies(count, long.class))
                .insertParameterTypes(0, MemorySegment.class);
        handle = MethodHandles.explicitCastArguments(exact, allLongs).asSpreader(long[].class, count);
        errorOffset = CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement(errorName));
    }

    Result invoke(long... arguments) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment state = temporary.allocate(CALL_STATE);
            long value = (long) handle.invokeExact(state, arguments);
            return new Result(value, state.get(JAVA_INT, errorOffset));
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }
}
