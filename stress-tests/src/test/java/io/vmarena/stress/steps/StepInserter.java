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
import java.lang.classfile.Label;
import java.lang.classfile.MethodModel;
import java.lang.classfile.MethodTransform;
import java.lang.classfile.Opcode;
import java.lang.classfile.TypeKind;
import java.lang.classfile.instruction.FieldInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LineNumber;
import java.lang.classfile.instruction.MonitorInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import java.util.regex.Pattern;

/** Rewrites a method so that it reaches a {@link Step} before each access to shared state. */
final class StepInserter implements CodeTransform {
    private static final ClassDesc STEP = ClassDesc.of(Step.class.getName());
    private static final ClassDesc KIND = ClassDesc.of(Step.Kind.class.getName());
    private static final MethodTypeDesc REACH =
            MethodTypeDesc.of(ConstantDescs.CD_boolean, KIND, CD_String, CD_String, CD_Object.arrayType());
    private static final MethodTypeDesc BOX = MethodTypeDesc.of(CD_Long, CD_long);

    private static final Pattern WAITS =
            Pattern.compile("Backoff\\.idle\\w*|LockSupport\\.parkNanos|ProcessSignals\\.sleep");
    private static final Pattern READS = Pattern.compile("(VarHandle|Atomic\\w+)\\.get(Volatile|Acquire|Opaque|Plain)?"
            + "|ConcurrentLinked\\w+\\.(peek|iterator)|MemorySegment\\.(get|mismatch)|SystemFile\\.(size|isLocked)");
    private static final Pattern WRITES =
            Pattern.compile("(VarHandle|Atomic\\w+)\\.(set|lazySet|\\w*And[A-Z]|weakCompare)\\w*"
                    + "|MemorySegment\\.(set|copy|fill)|ConcurrentSkipListSet\\.(add|pollFirst)"
                    + "|ConcurrentLinked\\w+\\.(add|poll|remove)\\w*|VarHandle\\.fullFence|ProcessBarrier\\.run|LockSupport\\.unpark"
                    + "|ProcessSignals\\.(barrier|likelyBarrier|wakeAll)"
                    + "|(Backing|Reservation)\\.(commit|trim|close)|Files\\.createLink"
                    + "|SystemFile\\.(open|delete|writeFirstPage|allocate|tryLock|unlock|close)");

    private final ClassModel type;
    private final MethodModel method;
    private int line;

    StepInserter(ClassModel type, MethodModel method) {
        this.type = type;
        this.method = method;
    }

    static byte[] rewrite(
            byte[] classFile, ClassLoader source, BiFunction<ClassModel, MethodModel, CodeTransform> inserter) {
        ClassFile files = ClassFile.of(
                ClassFile.ClassHierarchyResolverOption.of(ClassHierarchyResolver.ofResourceParsing(source)));
        ClassModel type = files.parse(classFile);
        ClassTransform methods = (builder, element) -> {
            // A thread that paused in a class initializer or a monitor would block the others where no step shows it.
            if (!(element instanceof MethodModel method) || method.methodName().equalsString("<clinit>")) {
                builder.with(element);
            } else if (!method.flags().has(AccessFlag.SYNCHRONIZED)) {
                builder.transformMethod(method, MethodTransform.transformingCode(inserter.apply(type, method)));
            } else {
                builder.transformMethod(method, MethodTransform.transformingCode(new MonitorNoter(type, method)));
            }
        };
        return files.transformClass(type, methods);
    }

    /** Leaves a synchronized method as it is, but for a note of its monitor. */
    private record MonitorNoter(ClassModel type, MethodModel method) implements CodeTransform {
        @Override
        public void atStart(CodeBuilder code) {
            if (method.flags().has(AccessFlag.STATIC)) {
                code.loadConstant(type.thisClass().asSymbol());
            } else {
                code.aload(code.receiverSlot());
            }
            noteMonitor(code);
        }

        @Override
        public void accept(CodeBuilder code, CodeElement element) {
            code.with(element);
        }
    }

    private static void noteMonitor(CodeBuilder code) {
        code.invokestatic(ClassDesc.of(Monitors.class.getName()), "note", MethodTypeDesc.of(CD_void, CD_Object));
    }

    @Override
    public void accept(CodeBuilder code, CodeElement element) {
        if (element instanceof LineNumber number) {
            line = number.line();
        } else if (element instanceof MonitorInstruction monitor && monitor.opcode() == Opcode.MONITORENTER) {
            noteMonitor(code.dup());
        } else if (element instanceof FieldInstruction field && isVolatile(field)) {
            String access = field.opcode() == Opcode.GETFIELD ? "get" : "set";
            List<ClassDesc> operands =
                    access.equals("get") ? List.of(CD_Object) : List.of(CD_Object, field.typeSymbol());
            insert(
                    code,
                    access.equals("get") ? Step.Kind.READ : Step.Kind.WRITE,
                    "volatile." + field.name() + "." + access,
                    operands,
                    element);
            if (access.equals("get") && field.typeSymbol().equals(CD_long)) {
                code.invokestatic(STEP, "loaded", MethodTypeDesc.of(CD_long, CD_long));
            }
            return;
        } else if (element instanceof InvokeInstruction call && replace(code, call)) {
            return;
        }
        code.with(element);
    }

    private boolean replace(CodeBuilder code, InvokeInstruction call) {
        String operation = call.owner().asSymbol().displayName() + "." + call.name();
        if (operation.equals("Thread.threadId")) {
            // All threads meet on one stripe, which is the hard case and makes runs repeatable.
            code.pop().lconst_0();
        } else if (operation.equals("Thread.isVirtual")) {
            code.pop().iconst_0();
        } else if (operation.equals("System.nanoTime") || operation.equals("System.currentTimeMillis")) {
            // No wait ever times out, so a wake-up that is lost shows.
            code.lconst_0();
        } else if (operation.equals("Backoff.giveHeadStart")) {
            code.pop2().iconst_0();
        } else if (operation.equals("Backoff.spinUntil")) {
            code.pop2();
        } else if (operation.equals("Backoff.afterLostRace")) {
            code.pop();
        } else if (operation.equals("Words.get") && method.methodName().equalsString("prefetch")) {
            // These loads race on purpose, and nothing depends on them.
            code.pop2().pop().lconst_0();
        } else if (operation.equals("Rounds.add")) {
            // A journal's janitor runs by the real clock on a thread of its own, so no schedule would repeat itself.
            code.pop();
        } else if (operation.equals("ProcessSignals.barrier")) {
            // The step does the barrier's work, and the real one would take milliseconds in each schedule.
            insert(
                    code,
                    Step.Kind.WRITE,
                    operation,
                    operandsOf(call),
                    InvokeInstruction.of(
                            call.opcode(),
                            code.constantPool()
                                    .methodRefEntry(call.owner().asSymbol(), "hasBarrier", call.typeSymbol())));
        } else if (WAITS.matcher(operation).matches() && !name().equals("Backoff")) {
            insert(
                    code,
                    Step.Kind.WAIT,
                    operation,
                    operation.startsWith("Backoff") ? List.of() : operandsOf(call),
                    call);
        } else if (READS.matcher(operation).matches()) {
            insert(code, Step.Kind.READ, operation, operandsOf(call), call);
        } else if (WRITES.matcher(operation).matches()) {
            insert(code, Step.Kind.WRITE, operation, operandsOf(call), call);
        } else {
            return false;
        }
        return true;
    }

    private static List<ClassDesc> operandsOf(InvokeInstruction call) {
        List<ClassDesc> operands = new ArrayList<>(call.typeSymbol().parameterList());
        if (call.opcode() != Opcode.INVOKESTATIC) {
            operands.addFirst(CD_Object);
        }
        return operands;
    }

    /** The library's static volatile fields change only after an error, and get no steps. */
    private static boolean isVolatile(FieldInstruction access) {
        try {
            String owner = access.owner().asInternalName().replace('/', '.');
            for (Class<?> type = Class.forName(owner, false, StepInserter.class.getClassLoader());
                    type != null;
                    type = type.getSuperclass()) {
                for (Field field : type.getDeclaredFields()) {
                    if (access.name().equalsString(field.getName())) {
                        return Modifier.isVolatile(field.getModifiers()) && !Modifier.isStatic(field.getModifiers());
                    }
                }
            }
            return false;
        } catch (ClassNotFoundException missing) {
            throw new AssertionError(missing);
        }
    }

    /** Takes the operands off the stack, shows them to the step, and goes on with them unless it has taken over. */
    private void insert(
            CodeBuilder code, Step.Kind kind, String operation, List<ClassDesc> operands, CodeElement access) {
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
        Label done = code.newLabel();
        if (access instanceof InvokeInstruction call
                && call.typeSymbol().returnType().equals(CD_void)) {
            code.ifne(done);
        } else {
            code.pop();
        }
        for (int i = 0; i < kinds.length; i++) {
            code.loadLocal(kinds[i], slots[i]);
        }
        code.with(access).labelBinding(done);
    }

    private String name() {
        return type.thisClass().asSymbol().displayName();
    }
}
