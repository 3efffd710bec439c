package io.vmarena.stress.steps;

import static java.lang.constant.ConstantDescs.CD_Long;
import static java.lang.constant.ConstantDescs.CD_Object;
import static java.lang.constant.ConstantDescs.CD_String;
import static java.lang.constant.ConstantDescs.CD_long;
import static java.lang.constant.ConstantDescs.CD_void;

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
import java.lang.classfile.TypeKind;
import java.lang.classfile.instruction.FieldInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LineNumber;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Rewrites a method so that it reaches a {@link Step} before each access to shared state. */
final class StepInserter implements CodeTransform {
    private static final ClassDesc STEP = ClassDesc.of(Step.class.getName());
    private static final ClassDesc KIND = ClassDesc.of(Step.Kind.class.getName());
    private static final MethodTypeDesc REACH =
            MethodTypeDesc.of(CD_void, KIND, CD_String, CD_String, CD_Object.arrayType());
    private static final MethodTypeDesc BOX = MethodTypeDesc.of(CD_Long, CD_long);

    private static final Pattern WAITS = Pattern.compile("Backoff\\.idle\\w*");
    private static final Pattern READS = Pattern.compile("(VarHandle|Atomic\\w+)\\.get(Volatile|Acquire|Opaque|Plain)?"
            + "|MemorySegment\\.(get|mismatch)|SharedFile\\.(size|isLocked)");
    private static final Pattern WRITES =
            Pattern.compile("(VarHandle|Atomic\\w+)\\.(set|lazySet|\\w*And[A-Z]|weakCompare)\\w*"
                    + "|MemorySegment\\.(set|copy|fill)|ConcurrentSkipListSet\\.(add|pollFirst)"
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
            if (field.opcode() == Opcode.GETFIELD) {
                insert(code, Step.Kind.READ, "volatile.get", List.of(CD_Object));
            } else {
                insert(code, Step.Kind.WRITE, "volatile.set", List.of(CD_Object, field.typeSymbol()));
            }
        } else if (element instanceof InvokeInstruction call) {
            String operation = call.owner().asSymbol().displayName() + "." + call.name();
            if (operation.equals("Thread.threadId")) {
                // All threads meet on one stripe, which is the hard case and makes runs repeatable.
                code.pop().lconst_0();
                return;
            } else if (WAITS.matcher(operation).matches() && !name().equals("Backoff")) {
                insert(code, Step.Kind.WAIT, operation, List.of());
            } else if (READS.matcher(operation).matches()) {
                insert(code, Step.Kind.READ, operation, operandsOf(call));
            } else if (WRITES.matcher(operation).matches()) {
                insert(code, Step.Kind.WRITE, operation, operandsOf(call));
            }
        }
        code.with(element);
    }

    private static List<ClassDesc> operandsOf(InvokeInstruction call) {
        List<ClassDesc> operands = new ArrayList<>(call.typeSymbol().parameterList());
        if (call.opcode() != Opcode.INVOKESTATIC) {
            operands.addFirst(CD_Object);
        }
        return operands;
    }

    /** The library's volatile fields are all private, and none is static. */
    private boolean isVolatile(FieldInstruction access) {
        return access.owner().equals(type.thisClass())
                && type.fields().stream()
                        .anyMatch(field -> field.fieldName().equals(access.name())
                                && field.flags().has(AccessFlag.VOLATILE));
    }

    /** Takes the operands off the stack, shows them to the step, and puts them back. */
    private void insert(CodeBuilder code, Step.Kind kind, String operation, List<ClassDesc> operands) {
        TypeKind[] kinds =
                operands.stream().map(TypeKind::from).map(TypeKind::asLoadable).toArray(TypeKind[]::new);
        int[] slots = new int[kinds.length];
        for (int i = kinds.length - 1; i >= 0; i--) {
            slots[i] = code.allocateLocal(kinds[i]);
            code.storeLocal(kinds[i], slots[i]);
        }
        code.getstatic(KIND, kind.name(), KIND)
                .loadConstant(name() + "." + method.methodName() + ":" + line + " before " + operation)
                .loadConstant(operation)
                .loadConstant(kinds.length)
                .anewarray(CD_Object);
        for (int i = 0; i < kinds.length; i++) {
            code.dup().loadConstant(i).loadLocal(kinds[i], slots[i]);
            if (kinds[i] != TypeKind.REFERENCE) {
                code.conversion(kinds[i], TypeKind.LONG).invokestatic(CD_Long, "valueOf", BOX);
            }
            code.aastore();
        }
        code.invokestatic(STEP, "reach", REACH);
        for (int i = 0; i < kinds.length; i++) {
            code.loadLocal(kinds[i], slots[i]);
        }
    }

    private String name() {
        return type.thisClass().asSymbol().displayName();
    }
}
