package io.vmarena.stress.steps;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.classfile.ClassModel;
import java.lang.classfile.CodeTransform;
import java.lang.classfile.MethodModel;
import java.util.function.BiFunction;
import java.util.regex.Pattern;

/** Loads a second copy of the concurrent code with {@link Step}s or {@link Faults} in it, and of the tests so that they use it. */
public final class SteppingLoader extends ClassLoader {
    static final SteppingLoader WITH_STEPS = new SteppingLoader(StepInserter::new);
    static final SteppingLoader WITH_FAULTS = new SteppingLoader(FaultInserter::new);

    private static final Pattern REWRITTEN = Pattern.compile(
            "(io/vmarena/(concurrent/|records/|internal/(Unchecked)?Fill|stress/Contents)|org/jctools/queues/).*\\.class");
    private static final Pattern COPIED = Pattern.compile("io/vmarena/stress/(?!steps/).*\\.class");

    private final BiFunction<ClassModel, MethodModel, CodeTransform> inserter;

    private SteppingLoader(BiFunction<ClassModel, MethodModel, CodeTransform> inserter) {
        super(SteppingLoader.class.getClassLoader());
        this.inserter = inserter;
    }

    public static Class<?> copyOf(Class<?> original) throws ClassNotFoundException {
        return WITH_STEPS.loadClass(original.getName());
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        String file = name.replace('.', '/') + ".class";
        if (!REWRITTEN.matcher(file).matches() && !COPIED.matcher(file).matches()) {
            return super.loadClass(name, resolve);
        }
        synchronized (getClassLoadingLock(name)) {
            Class<?> loaded = findLoadedClass(name);
            if (loaded != null) {
                return loaded;
            }
            byte[] bytes = read(file);
            if (bytes == null) {
                throw new ClassNotFoundException(name);
            }
            return defineClass(name, bytes, 0, bytes.length);
        }
    }

    /** The library defines copies of its delivery loop from the class file. */
    @Override
    public InputStream getResourceAsStream(String file) {
        byte[] bytes = read(file);
        return bytes == null ? null : new ByteArrayInputStream(bytes);
    }

    private byte[] read(String file) {
        try (InputStream in = getParent().getResourceAsStream(file)) {
            if (in == null) {
                return null;
            }
            byte[] bytes = in.readAllBytes();
            return REWRITTEN.matcher(file).matches() ? StepInserter.rewrite(bytes, getParent(), inserter) : bytes;
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
    }
}
