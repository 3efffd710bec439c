package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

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

/** A function of the C library that returns -1 and sets {@code errno} when it fails. */
@SuppressWarnings("restricted")
record LibcFunction(String name, MethodHandle handle) {
    private static final int EINTR = 4;
    private static final Linker LINKER = Linker.nativeLinker();
    private static final StructLayout CALL_STATE = Linker.Option.captureStateLayout();
    private static final long ERRNO_OFFSET = CALL_STATE.byteOffset(MemoryLayout.PathElement.groupElement("errno"));

    /** Binds a function whose parameters are all integers; pointers are passed as {@code JAVA_LONG}. */
    static LibcFunction bind(String name, FunctionDescriptor signature, Linker.Option... options) {
        Linker.Option[] all = Arrays.copyOf(options, options.length + 1);
        all[options.length] = Linker.Option.captureCallState("errno");
        MethodHandle handle = LINKER.downcallHandle(LINKER.defaultLookup().findOrThrow(name), signature, all);
        int count = signature.argumentLayouts().size();
        MethodType allLongs = MethodType.methodType(long.class, Collections.nCopies(count, long.class))
                .insertParameterTypes(0, MemorySegment.class);
        return new LibcFunction(
                name, MethodHandles.explicitCastArguments(handle, allLongs).asSpreader(long[].class, count));
    }

    /** Calls the function, again if a signal interrupts it, and throws {@link OsException} if it fails. */
    long call(long... arguments) {
        try (Arena temporary = Arena.ofConfined()) {
            MemorySegment state = temporary.allocate(CALL_STATE);
            while (true) {
                long result = (long) handle.invokeExact(state, arguments);
                if (result != -1) {
                    return result;
                }
                int errno = state.get(JAVA_INT, ERRNO_OFFSET);
                if (errno != EINTR) {
                    throw new OsException(name, errno, describe(errno) + " (errno " + errno + ")");
                }
            }
        } catch (RuntimeException | Error unchecked) {
            throw unchecked;
        } catch (Throwable impossible) {
            throw new AssertionError(impossible);
        }
    }

    private static String describe(int errno) {
        long text = ErrorText.STRERROR.call(errno);
        return MemorySegment.ofAddress(text).reinterpret(Integer.MAX_VALUE).getString(0);
    }

    private static final class ErrorText {
        static final LibcFunction STRERROR = bind("strerror", FunctionDescriptor.of(JAVA_LONG, JAVA_INT));
    }
}
