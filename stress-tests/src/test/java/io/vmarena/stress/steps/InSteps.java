package io.vmarena.stress.steps;

import java.lang.reflect.Method;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;
import org.junit.platform.commons.support.ReflectionSupport;

/** Runs each test method on a new instance of the {@link SteppingLoader}'s copy of its class. */
public class InSteps implements InvocationInterceptor {
    /** The same, on the copy that has {@link Faults} in it. */
    public static final class WithFaults extends InSteps {
        @Override
        ClassLoader loader() {
            return SteppingLoader.WITH_FAULTS;
        }
    }

    ClassLoader loader() {
        return SteppingLoader.WITH_STEPS;
    }

    @Override
    public void interceptTestMethod(
            Invocation<Void> original, ReflectiveInvocationContext<Method> call, ExtensionContext context)
            throws ClassNotFoundException {
        original.skip();
        Class<?> copy = loader().loadClass(call.getTargetClass().getName());
        Method method = call.getExecutable();
        ReflectionSupport.invokeMethod(
                ReflectionSupport.findMethod(copy, method.getName(), method.getParameterTypes())
                        .orElseThrow(),
                ReflectionSupport.newInstance(copy),
                call.getArguments().toArray());
    }
}
