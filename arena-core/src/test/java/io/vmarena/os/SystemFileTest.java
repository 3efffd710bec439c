package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;

import io.vmarena.os.windows.Win32Function;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class SystemFileTest extends SystemFileContract {
    @Override
    protected SystemFile openOnSystem(Path path, boolean writable) {
        return SystemFile.open(path, writable);
    }

    @Override
    protected void delete(Path path) {
        assertThat(SystemFile.delete(path)).isTrue();
        assertThat(SystemFile.delete(path)).isFalse();
    }

    @Test
    void twoProcessesAgreeOnTheBoot() throws Exception {
        assertThat(Boot.id())
                .hasSizeGreaterThan(15)
                .isEqualTo(ChildJvm.run(List.of(), PrintBoot.class).output());
    }

    @Test
    @EnabledOnOs(OS.WINDOWS)
    void windowsGivesOneTimeOfBootAndItIsPast() {
        Win32Function.Library ntdll = Win32Function.Library.named("ntdll.dll");
        long tenthsOfMicroseconds = Long.parseLong(Boot.fromTimeOfBoot(ntdll));
        assertThat(Instant.parse("1601-01-01T00:00:00Z").plusSeconds(tenthsOfMicroseconds / 10_000_000))
                .isBetween(Instant.parse("2020-01-01T00:00:00Z"), Instant.now().plus(Duration.ofDays(1)));
        assertThat(Boot.fromTimeOfBoot(ntdll)).isEqualTo(Long.toString(tenthsOfMicroseconds));
    }

    static final class PrintBoot {
        public static void main(String[] arguments) throws IOException {
            System.out.print(Boot.id());
        }
    }
}
