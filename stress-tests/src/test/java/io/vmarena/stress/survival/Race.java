package io.vmarena.stress.survival;

import io.vmarena.ArenaExhaustedException;
import io.vmarena.ArenaOptions;
import io.vmarena.records.DamagedLogException;
import io.vmarena.records.OvertakenException;
import io.vmarena.records.Producer;
import io.vmarena.records.RecordReader;
import io.vmarena.stress.Pages;
import io.vmarena.testing.Threads;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A child that calls every public method of a subject, and of what it hands out, from three threads at random, until
 * one of them closes it. The methods are found by reflection, so a new one is raced without being listed.
 */
final class Race {
    private static final int ROUNDS = Integer.getInteger("vmarena.rounds", 100);
    private static final int MOST_ROUNDS = 50 * ROUNDS;
    private static final int OTHER_THREADS = 2;
    private static final int MOST_CALLS_BEFORE_CLOSE = 400;
    private static final int CALLS_AFTER_CLOSE = 20;
    private static final int MOST_HANDLES = 4;

    private static final Set<Subject> THREAD_SAFE = Set.of(
            Subject.CONCURRENT_ARENA,
            Subject.MEMORY_POOL,
            Subject.MEMORY_LOG,
            Subject.FILE_LOG,
            Subject.QUEUE,
            Subject.SHARED_QUEUE,
            Subject.JOURNAL);
    private static final List<Class<?>> DOCUMENTED = List.of(
            IllegalStateException.class,
            IllegalArgumentException.class,
            IndexOutOfBoundsException.class,
            UnsupportedOperationException.class,
            ArenaExhaustedException.class,
            DamagedLogException.class,
            OvertakenException.class,
            InterruptedException.class);

    private static final Map<Class<?>, List<Method>> METHODS = new ConcurrentHashMap<>();
    private static final Set<Method> ANSWERED = ConcurrentHashMap.newKeySet();

    private final List<Object> roots;
    private final Arguments arguments;

    /** Misuse: threads share what is meant for one at a time. Any exception will do then, but no error. */
    private final boolean misuse;

    /** Leaves a third of the methods out of each round, so that none always blocks another. */
    private final int selection;

    private final List<Object> sharedHandles = new CopyOnWriteArrayList<>();
    private final CountDownLatch started = new CountDownLatch(OTHER_THREADS);
    private volatile boolean closed;

    private Race(List<Object> roots, Arguments arguments, boolean misuse, int selection) {
        this.roots = roots;
        this.arguments = arguments;
        this.misuse = misuse;
        this.selection = selection;
    }

    public static void main(String[] words) throws Exception {
        Subject subject = Subject.valueOf(words[0]);
        SplittableRandom random = new SplittableRandom(Long.getLong("vmarena.seed", 1));
        // A queue links its chunks in place, so writing to a stale claim, or sharing a handle, can tie them in a loop.
        boolean mayCorrupt = subject != Subject.QUEUE;
        Arguments arguments = new Arguments(mayCorrupt);
        int round = 0;
        for (; round < ROUNDS || (round < MOST_ROUNDS && !unanswered().isEmpty()); round++) {
            ArenaOptions options =
                    Pages.growingTo(512).withShared(random.nextInt(4) > 0).withPoison(random.nextBoolean());
            boolean misuse = !THREAD_SAFE.contains(subject) || (mayCorrupt && random.nextBoolean());
            new Race(subject.open(options, Path.of(words[1])), arguments, misuse, random.nextInt()).run(random);
        }
        IO.println(round + " rounds, " + ANSWERED.size() + " methods, never answered: " + unanswered());
    }

    private static Set<String> unanswered() {
        return METHODS.values().stream()
                .flatMap(List::stream)
                .filter(method -> !ANSWERED.contains(method) && !isClose(method))
                .map(Method::toString)
                .collect(Collectors.toCollection(TreeSet::new));
    }

    private void run(SplittableRandom random) throws Exception {
        List<Future<Void>> others = new ArrayList<>();
        for (int thread = 0; thread < OTHER_THREADS; thread++) {
            Caller caller = new Caller(random.split());
            others.add(Threads.start(caller::callUntilClosed));
        }
        started.await();
        Caller owner = new Caller(random.split());
        owner.call(random.nextInt(MOST_CALLS_BEFORE_CLOSE));
        closeRoots();
        closed = true;
        owner.call(CALLS_AFTER_CLOSE);
        for (Future<Void> other : others) {
            other.get();
        }
    }

    private void closeRoots() throws Exception {
        try {
            Subject.close(roots);
        } catch (RuntimeException refusal) {
            if (!misuse) {
                throw refusal;
            }
        }
    }

    private static boolean isClose(Method method) {
        return method.getName().equals("close");
    }

    private static boolean isHandle(Object result) {
        return (result instanceof SegmentAllocator && !(result instanceof MemorySegment))
                || result instanceof Producer
                || result instanceof RecordReader;
    }

    private static List<Method> methodsOf(Class<?> type) {
        return Stream.of(type.getMethods())
                .filter(method -> method.getDeclaringClass().getName().startsWith("io.vmarena.") && isApi(method, type))
                .filter(method -> !Modifier.isStatic(method.getModifiers()) && method.trySetAccessible())
                .sorted(Comparator.comparing(Method::toString))
                .toList();
    }

    /** Tells whether users can call a method through this type or one that it implements. */
    private static boolean isApi(Method method, Class<?> type) {
        if (!type.getName().contains(".internal.")) {
            return Stream.of(type.getMethods())
                    .anyMatch(other -> other.getName().equals(method.getName())
                            && Arrays.equals(other.getParameterTypes(), method.getParameterTypes()));
        }
        return isApi(method, type.getSuperclass() == null ? Object.class : type.getSuperclass())
                || Stream.of(type.getInterfaces()).anyMatch(implemented -> isApi(method, implemented));
    }

    private final class Caller {
        private final SplittableRandom random;

        /** Lanes, stripes, scopes, producers and readers. */
        private final List<Object> handles = misuse ? sharedHandles : new ArrayList<>();

        Caller(SplittableRandom random) {
            this.random = random;
        }

        Void callUntilClosed() throws IllegalAccessException {
            started.countDown();
            while (!closed) {
                call(1);
            }
            call(CALLS_AFTER_CLOSE);
            return null;
        }

        void call(int times) throws IllegalAccessException {
            for (int i = 0; i < times; i++) {
                Object[] held = handles.toArray();
                boolean onRoot = held.length == 0 || random.nextInt(3) == 0;
                Object target = onRoot ? roots.get(random.nextInt(roots.size())) : held[random.nextInt(held.length)];
                List<Method> methods = METHODS.computeIfAbsent(target.getClass(), Race::methodsOf);
                int index = random.nextInt(methods.size());
                Method method = methods.get(index);
                if (isClose(method) ? !onRoot : new SplittableRandom(selection + index).nextInt(3) > 0) {
                    invoke(target, method);
                }
                arguments.touchAStaleSegment(random);
                Thread.interrupted(); // HotSpot interrupts a thread that is inside an access when its scope closes
            }
        }

        private void invoke(Object target, Method method) throws IllegalAccessException {
            try {
                Object result = method.invoke(target, arguments.of(method, random));
                ANSWERED.add(method);
                if (isClose(method) && random.nextBoolean()) {
                    handles.remove(target);
                } else if (isHandle(result)) {
                    hold(result);
                }
                arguments.keep(result, random);
            } catch (InvocationTargetException thrown) {
                check(method, thrown.getCause());
            }
        }

        private void hold(Object handle) {
            handles.add(handle);
            Object[] held = handles.toArray();
            if (held.length > MOST_HANDLES) {
                handles.remove(held[random.nextInt(held.length)]);
            }
        }

        private void check(Method method, Throwable thrown) {
            if (thrown instanceof UnsupportedOperationException) {
                ANSWERED.add(method);
            }
            boolean allowed = misuse
                    ? thrown instanceof Exception
                    : DOCUMENTED.stream().anyMatch(type -> type == thrown.getClass());
            if (!allowed) {
                throw new AssertionError(method + " threw " + thrown, thrown);
            }
        }
    }
}
