package io.vmarena.stress.steps;

import java.lang.reflect.Method;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;
import org.junit.platform.commons.support.ReflectionSupport;

/** Runs each test method on a new instance of the {@link SteppingLoader}'s copy of its class. */
public final class InSteps implements InvocationInterceptor {
    @Override
    public void interceptTestMethod(
            Invocation<Void> original, ReflectiveInvocationContext<Method> call, ExtensionContext context)
            throws ClassNotFoundException {
        original.skip();
        Class<?> copy = SteppingLoader.copyOf(call.getTargetClass());
        Method method = call.getExecutable();
        ReflectionSupport.invokeMethod(
                ReflectionSupport.findMethod(copy, method.getName(), method.getParameterTypes())
                        .orElseThrow(),
                ReflectionSupport.newInstance(copy),
                call.getArguments().toArray());
    }
}
