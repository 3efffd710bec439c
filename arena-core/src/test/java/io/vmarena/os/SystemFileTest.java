package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class SystemFileTest extends SharedFileContract {
    @Override
    SharedFile openOnSystem(Path path, boolean writable) {
        return SharedFile.open(path, writable);
    }

    @Override
    void delete(Path path) {
        assertThat(SharedFile.delete(path)).isTrue();
        assertThat(SharedFile.delete(path)).isFalse();
    }

    @Test
    void twoProcessesAgreeOnTheBoot() throws Exception {
        assertThat(Boot.id())
                .hasSizeGreaterThan(15)
                .isEqualTo(ChildJvm.run(List.of(), PrintBoot.class).output());
    }

    static final class PrintBoot {
        public static void main(String[] arguments) throws IOException {
            System.out.print(Boot.id());
        }
    }
}
