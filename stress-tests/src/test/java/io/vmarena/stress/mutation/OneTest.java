package io.vmarena.stress.mutation;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintWriter;
import java.lang.reflect.Method;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.platform.commons.annotation.Testable;
import org.junit.platform.commons.support.AnnotationSupport;
import org.junit.platform.commons.support.HierarchyTraversalMode;
import org.junit.platform.commons.support.ReflectionSupport;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.engine.discovery.MethodSelector;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

/** Runs the JUnit test that a {@link Detector} names, or its first case, and exits with 0 if it passed. */
final class OneTest {
    static final List<String> JVM_FLAGS =
            List.of("-XX:+EnableDynamicAgentLoading", "-Djdk.virtualThreadScheduler.parallelism=1");

    private OneTest() {}

    public static void main(String[] arguments) throws ClassNotFoundException {
        MethodSelector test = select(arguments[0]);
        boolean hasCases = test.getJavaMethod().isAnnotationPresent(ParameterizedTest.class);
        SummaryGeneratingListener listener = new SummaryGeneratingListener();
        LauncherFactory.create()
                .execute(
                        LauncherDiscoveryRequestBuilder.request()
                                .selectors(hasCases ? DiscoverySelectors.selectIteration(test, 0) : test)
                                .configurationParameter("jqwik.database", "")
                                .build(),
                        listener);
        listener.getSummary().printFailuresTo(new PrintWriter(System.out, true, UTF_8), 20);
        System.exit(listener.getSummary().getTestsSucceededCount() == 1 ? 0 : 1);
    }

    /** Throws unless the name fits exactly one test, as a helper or a second test could otherwise take its place. */
    static MethodSelector select(String test) throws ClassNotFoundException {
        String[] name = test.split("#", 2);
        Class<?> type = Class.forName("io.vmarena.stress." + name[0], false, OneTest.class.getClassLoader());
        List<Method> methods = ReflectionSupport.findMethods(
                type,
                method -> method.getName().startsWith(name[1]) && AnnotationSupport.isAnnotated(method, Testable.class),
                HierarchyTraversalMode.TOP_DOWN);
        if (methods.size() != 1) {
            throw new IllegalArgumentException(test + " names " + methods.size() + " tests, not one: " + methods);
        }
        return DiscoverySelectors.selectMethod(type, methods.getFirst());
    }
}
