package io.vmarena.bench.compare;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.openjdk.jmh.annotations.Benchmark;

/**
 * One benchmark class run with one set of parameters.
 *
 * @param quick whether {@code --quick} runs it
 */
record Table(String group, String title, Class<?> benchmark, Map<String, String> parameters, boolean quick) {
    /** Returns the names of the contenders, ours first. */
    List<String> contenders() {
        return Arrays.stream(benchmark.getMethods())
                .filter(method -> method.isAnnotationPresent(Benchmark.class))
                .map(Method::getName)
                .sorted(Comparator.comparing((String name) -> !isOurs(name)).thenComparing(name -> name))
                .toList();
    }

    static boolean isOurs(String contender) {
        return contender.startsWith("vmarena");
    }
}
