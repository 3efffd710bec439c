package io.vmarena.os.posix;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vmarena.os.Boot;
import io.vmarena.os.NativeFile;
import io.vmarena.os.StandIn;
import io.vmarena.os.SystemFile;
import io.vmarena.os.SystemFileContract;
import java.io.IOException;
import java.lang.foreign.FunctionDescriptor;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** The bindings for files on macOS, against the {@link StandIn}. */
class MacFileTest extends SystemFileContract {
    private static final int EIO = 5;
    private static final int ENOTSUP = 45;

    private final StandIn macOs = StandIn.macOs();
    private final NativeFile.Namespace calls = new MacFile.MacCalls(macOs.library(), (MacMemory) macOs.memory());

    @Override
    protected SystemFile openOnSystem(Path path, boolean writable) {
        return new SystemFile(calls, path, writable);
    }

    @Override
    protected void delete(Path path) {
        calls.delete(path);
    }

    @Test
    void aSyncTakesTheWholeFilePastTheDrivesCacheHoweverLittleIsMapped() {
        open(path, true).allocate(0, MIB);
        SystemFile reader = open(path, false);
        reader.map(4096);
        reader.syncFileSystem(); // whatever other tests left in the cache
        long before = macOs.counter("bytes_on_medium");
        reader.sync();
        assertThat(macOs.counter("bytes_on_medium") - before).isEqualTo(MIB);
    }

    @Test
    void aPlainSyncStandsInOnlyWhereThereIsNoFullOne() {
        SystemFile file = open(path, true);
        long before = macOs.counter("plain_syncs");
        try {
            failFullSyncs(ENOTSUP);
            file.sync();
            failFullSyncs(EIO);
            assertThatThrownBy(file::sync).hasMessageContaining("errno 5");
        } finally {
            failFullSyncs(0);
        }
        assertThat(macOs.counter("plain_syncs") - before).isEqualTo(1);
    }

    @Test
    void theNameFollowsARenameAndTheLinksEndWithADelete() throws IOException {
        SystemFile file = open(path, true);
        Path moved = Files.move(path, directory.resolve("moved"));
        assertThat(file.currentName()).isEqualTo(moved);
        Files.delete(moved);
        assertThat(file.isNamed(file.currentName())).isFalse();
        assertThat(file.linkCount()).isZero();
    }

    @Test
    void theBootIsKnownByItsSessionId() {
        assertThat(Boot.onMacOs(macOs.library())).isEqualTo("0F5B1A52-6C1D-4E0B-9A57-3D2C8E41B7A9");
    }

    private void failFullSyncs(int error) {
        LibcFunction.bind(macOs.library(), "fail_full_syncs", FunctionDescriptor.ofVoid(JAVA_INT))
                .call(error);
    }
}
