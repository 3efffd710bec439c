package io.vmarena.records.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.Attributes;
import java.lang.classfile.ClassFile;
import org.junit.jupiter.api.Test;

class InliningTest {
    /** HotSpot's default for {@code FreqInlineSize}. */
    private static final int LONGEST_INLINED = 325;

    @Test
    void aProducersWriteIsShortEnoughToBeInlined() throws IOException {
        try (InputStream bytes = BaseProducer.class.getResourceAsStream("BaseProducer.class")) {
            assertThat(ClassFile.of().parse(bytes.readAllBytes()).methods())
                    .filteredOn(method -> method.methodName().equalsString("write"))
                    .hasSize(2)
                    .allSatisfy(write -> assertThat(write.findAttribute(Attributes.code())
                                    .orElseThrow()
                                    .codeLength())
                            .isLessThanOrEqualTo(LONGEST_INLINED));
        }
    }
}
