package io.vmarena.errors;

import static java.lang.constant.ConstantDescs.MTD_void;

import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassHierarchyResolver;
import java.lang.classfile.ClassTransform;
import java.lang.classfile.instruction.InvokeDynamicInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.classfile.instruction.NewPrimitiveArrayInstruction;
import java.lang.constant.ClassDesc;

/** Loads a copy of the library that asks {@link Fault.EachStep} before every call and allocation, and of its users. */
final class FailingLoader extends ClassLoader {
    private static final ClassDesc EACH_STEP = ClassDesc.of(Fault.EachStep.class.getName());

    FailingLoader() {
        super(FailingLoader.class.getClassLoader());
    }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        if (!name.startsWith("io.vmarena.") || name.startsWith(Fault.class.getName())) {
            return super.loadClass(name, resolve);
        }
        Class<?> loaded = findLoadedClass(name);
        if (loaded != null) {
            return loaded;
        }
        try (InputStream file = getParent().getResourceAsStream(name.replace('.', '/') + ".class")) {
            byte[] bytes = file.readAllBytes();
            if (!name.matches(".*\\.(errors|testing)\\..*|.*\\.Headroom")) {
                bytes = withSteps(bytes);
            }
            return defineClass(name, bytes, 0, bytes.length);
        } catch (IOException unreadable) {
            throw new ClassNotFoundException(name, unreadable);
        }
    }

    private byte[] withSteps(byte[] bytes) {
        ClassFile files = ClassFile.of(
                ClassFile.ClassHierarchyResolverOption.of(ClassHierarchyResolver.ofResourceParsing(getParent())));
        return files.transformClass(files.parse(bytes), ClassTransform.transformingMethodBodies((code, element) -> {
            if (element instanceof InvokeInstruction
                    || element instanceof InvokeDynamicInstruction
                    || element instanceof NewObjectInstruction
                    || element instanceof NewPrimitiveArrayInstruction) {
                code.invokestatic(EACH_STEP, "step", MTD_void);
            }
            code.with(element);
            if (element instanceof InvokeInstruction call
                    && call.owner().asInternalName().endsWith("/Headroom")) {
                code.invokestatic(EACH_STEP, "hasHeadroom", MTD_void);
            }
        }));
    }
}
