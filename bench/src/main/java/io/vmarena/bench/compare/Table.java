package io.vmarena.bench.compare;

import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.openjdk.jmh.annotations.Benchmark;

/** Contenders from one benchmark class, run with one set of parameters. */
record Table(
        String group, String title, Class<?> benchmark, Map<String, String> parameters, List<Contender> contenders) {
    /** Returns a contender for each benchmark method, ours first. */
    static List<Contender> allOf(Class<?> benchmark) {
        return Arrays.stream(benchmark.getMethods())
                .filter(method -> method.isAnnotationPresent(Benchmark.class))
                .map(Method::getName)
                .sorted(Comparator.comparing((String name) -> !isOurs(name)).thenComparing(name -> name))
                .map(Contender::of)
                .toList();
    }

    static boolean isOurs(String contender) {
        return contender.startsWith("vmarena");
    }
}
