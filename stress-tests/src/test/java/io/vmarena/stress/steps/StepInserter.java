package io.vmarena.stress.steps;

import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassHierarchyResolver;
import java.lang.classfile.ClassModel;
import java.lang.classfile.ClassTransform;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.CodeTransform;
import java.lang.classfile.MethodModel;
import java.lang.classfile.MethodTransform;
import java.lang.classfile.Opcode;
import java.lang.classfile.instruction.FieldInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LineNumber;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.util.regex.Pattern;

/** Rewrites a method so that it reaches a {@link Step} before each access to shared state. */
final class StepInserter implements CodeTransform {
    private static final ClassDesc STEP = ClassDesc.of(Step.class.getName());
    private static final ClassDesc KIND = ClassDesc.of(Step.Kind.class.getName());
    private static final MethodTypeDesc REACH = MethodTypeDesc.of(ConstantDescs.CD_void, KIND, ConstantDescs.CD_String);

    private static final Pattern WAITS = Pattern.compile("Backoff\\.idle\\w*");
    private static final Pattern READS = Pattern.compile("(VarHandle|Atomic\\w+)\\.get(Volatile|Acquire|Opaque|Plain)?"
            + "|MemorySegment\\.(get|mismatch)|SharedFile\\.(size|isLocked)");
    private static final Pattern WRITES =
            Pattern.compile("(VarHandle|Atomic\\w+)\\.(set|lazySet|\\w*And[A-Z]|weakCompare)\\w*"
                    + "|MemorySegment\\.(set|copy|fill)|Fill\\.\\w+|ConcurrentSkipListSet\\.(add|pollFirst)"
                    + "|(Backing|Reservation)\\.(commit|trim|close)"
                    + "|SharedFile\\.(open|writeFirstPage|allocate|tryLock|unlock|close)");

    private final ClassModel type;
    private final MethodModel method;
    private int line;

    private StepInserter(ClassModel type, MethodModel method) {
        this.type = type;
        this.method = method;
    }

    static byte[] rewrite(byte[] classFile, ClassLoader source) {
        ClassFile files = ClassFile.of(
                ClassFile.ClassHierarchyResolverOption.of(ClassHierarchyResolver.ofResourceParsing(source)));
        ClassModel type = files.parse(classFile);
        ClassTransform methods = (builder, element) -> {
            // A thread that paused in a class initializer would block the others where no step shows it.
            if (element instanceof MethodModel method && !method.methodName().equalsString("<clinit>")) {
                builder.transformMethod(method, MethodTransform.transformingCode(new StepInserter(type, method)));
            } else {
                builder.with(element);
            }
        };
        return files.transformClass(type, methods);
    }

    @Override
    public void accept(CodeBuilder code, CodeElement element) {
        if (element instanceof LineNumber number) {
            line = number.line();
        } else if (element instanceof FieldInstruction field && isVolatile(field)) {
            boolean reads = field.opcode() == Opcode.GETFIELD || field.opcode() == Opcode.GETSTATIC;
            insert(code, reads ? Step.Kind.READ : Step.Kind.WRITE, field.name().stringValue());
        } else if (element instanceof InvokeInstruction call) {
            String target = call.owner().asSymbol().displayName() + "." + call.name();
            if (target.equals("Thread.threadId")) {
                // All threads meet on one stripe, which is the hard case and makes runs repeatable.
                code.pop().lconst_0();
                return;
            } else if (WAITS.matcher(target).matches() && !name().equals("Backoff")) {
                insert(code, Step.Kind.WAIT, target);
            } else if (READS.matcher(target).matches()) {
                insert(code, Step.Kind.READ, target);
            } else if (WRITES.matcher(target).matches()) {
                insert(code, Step.Kind.WRITE, target);
            }
        }
        code.with(element);
    }

    /** The library's volatile fields are all private. */
    private boolean isVolatile(FieldInstruction access) {
        return access.owner().equals(type.thisClass())
                && type.fields().stream()
                        .anyMatch(field -> field.fieldName().equals(access.name())
                                && field.flags().has(AccessFlag.VOLATILE));
    }

    private void insert(CodeBuilder code, Step.Kind kind, String target) {
        code.getstatic(KIND, kind.name(), KIND)
                .loadConstant(name() + "." + method.methodName() + ":" + line + " before " + target)
                .invokestatic(STEP, "reach", REACH);
    }

    private String name() {
        return type.thisClass().asSymbol().displayName();
    }
}
