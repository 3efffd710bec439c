package io.vmarena.os;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.testing.ChildJvm;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlatformTest {
    @ParameterizedTest
    @CsvSource({"Linux, LINUX", "Mac OS X, MACOS", "Windows 11, WINDOWS", "Windows Server 2025, WINDOWS"})
    void aSystemIsKnownByItsName(String osName, Platform expected) {
        assertThat(Platform.of(osName, 8)).isEqualTo(expected);
    }

    @Test
    void a32BitJvmIsRefused() {
        assertThatThrownBy(() -> Platform.of("Linux", 4))
                .isInstanceOf(UnsupportedOperationException.class)
                .hasMessage("vmarena needs a 64-bit JVM; this one is 32-bit");
    }

    @Test
    void anUnknownSystemIsRefusedByNameEveryTime() throws Exception {
        ChildJvm.Result result = ChildJvm.run(List.of("-Dos.name=FreeBSD"), AskTwice.class);

        String refusal =
                "java.lang.UnsupportedOperationException: vmarena runs on Linux, macOS and Windows, not on FreeBSD";
        assertThat(result.output().lines()).containsExactly(refusal, refusal);
    }

    @Test
    void deniedNativeAccessNamesTheFlagToSetEveryTime() throws Exception {
        List<String> command = ChildJvm.command(List.of("--illegal-native-access=deny"), AskTwice.class).stream()
                .filter(argument -> !argument.startsWith("--enable-native-access"))
                .toList();

        String refusal =
                "java.lang.IllegalCallerException: vmarena needs the JVM flag --enable-native-access=ALL-UNNAMED";
        assertThat(ChildJvm.run(command).output().lines()).containsExactly(refusal, refusal);
    }

    /** Twice, because a failure inside a class initializer would turn into a NoClassDefFoundError. */
    static final class AskTwice {
        public static void main(String[] arguments) {
            for (int i = 0; i < 2; i++) {
                try {
                    System.out.println(VirtualMemory.system().pageSize());
                } catch (RuntimeException refusal) {
                    System.out.println(refusal.getClass().getName() + ": " + refusal.getMessage());
                }
            }
        }
    }
}
