package io.vmarena.stress.steps;

import java.lang.classfile.ClassModel;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.CodeTransform;
import java.lang.classfile.MethodModel;
import java.lang.classfile.instruction.InvokeDynamicInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LineNumber;
import java.lang.classfile.instruction.NewMultiArrayInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.classfile.instruction.NewPrimitiveArrayInstruction;
import java.lang.classfile.instruction.NewReferenceArrayInstruction;
import java.lang.constant.ClassDesc;
import java.lang.constant.ConstantDescs;
import java.lang.constant.MethodTypeDesc;
import java.util.regex.Pattern;

/** Rewrites a method of the library so that {@link Faults} can fail each of its calls and allocations. */
final class FaultInserter implements CodeTransform {
    private static final ClassDesc FAULTS = ClassDesc.of(Faults.class.getName());
    private static final MethodTypeDesc REACH = MethodTypeDesc.of(
            ConstantDescs.CD_void, ConstantDescs.CD_boolean, ConstantDescs.CD_boolean, ConstantDescs.CD_String);

    /** What allocates inside the JDK or {@code arena-core}. */
    private static final Pattern ALLOCATES = Pattern.compile(
            "MemorySegment\\.as\\w+|(Concurrent\\w+|\\w*List|Map)\\.(add\\w*|put\\w*|iterator)|\\w+\\.(copyOf|valueOf|sort)|BitSet\\.set"
                    + "|(Backing|Reservation|SystemFile|Usage)\\.(?!capacity|memory|name)\\w+|ProcessBarrier\\.run|ClassValue\\.get");

    private final String method;
    private final boolean isLibrary;
    private int line;

    FaultInserter(ClassModel type, MethodModel method) {
        this.method = type.thisClass().asSymbol().displayName() + "." + method.methodName();
        isLibrary = type.thisClass()
                .asInternalName()
                .matches("io/vmarena/(concurrent|records|internal)/(?!SmallChunks).*|org/jctools/.*");
    }

    @Override
    public void accept(CodeBuilder code, CodeElement element) {
        if (element instanceof LineNumber number) {
            line = number.line();
        }
        boolean calls = element instanceof InvokeInstruction || element instanceof InvokeDynamicInstruction;
        boolean allocates = element instanceof InvokeInstruction call
                ? ALLOCATES
                        .matcher(call.owner().asSymbol().displayName() + "." + call.name())
                        .matches()
                : element instanceof InvokeDynamicInstruction
                        || element instanceof NewObjectInstruction
                        || element instanceof NewPrimitiveArrayInstruction
                        || element instanceof NewReferenceArrayInstruction
                        || element instanceof NewMultiArrayInstruction;
        if (isLibrary && (calls || allocates)) {
            code.loadConstant(calls ? 1 : 0)
                    .loadConstant(allocates ? 1 : 0)
                    .loadConstant(method + ":" + line)
                    .invokestatic(FAULTS, "reach", REACH);
        }
        code.with(element);
    }
}
