package io.vmarena.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.vmarena.os.posix.LibcFunction;
import io.vmarena.os.posix.MacMemory;
import io.vmarena.os.windows.WindowsMemory;
import io.vmarena.testing.ChildJvm;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** The real bindings for another system, linked to a C library that imitates that system on Linux. */
public final class StandIn {
    private static final Map<String, StandIn> BUILT = new ConcurrentHashMap<>();

    private final SymbolLookup library;
    private final VirtualMemory memory;

    private StandIn(SymbolLookup library, Function<SymbolLookup, VirtualMemory> bindings) {
        // The prefix keeps the stand-in's mmap apart from the host's.
        this.library = name -> library.find("standin_" + name);
        memory = bindings.apply(this.library);
    }

    /** Skips the calling test where the library cannot be built. */
    public static StandIn macOs() {
        return BUILT.computeIfAbsent("macos.c", source -> new StandIn(build(source), MacMemory::new));
    }

    /** Skips the calling test where the library cannot be built. */
    public static StandIn windows() {
        return BUILT.computeIfAbsent(
                "windows.c", source -> new StandIn(build(source), kernel32 -> new WindowsMemory(kernel32, "errno")));
    }

    public VirtualMemory memory() {
        return memory;
    }

    long liveReservations() {
        return counter("live_reservations");
    }

    /** Counts the calls that made pages inaccessible. */
    long revocations() {
        return counter("revocations");
    }

    public SymbolLookup library() {
        return library;
    }

    public long counter(String name) {
        return LibcFunction.bind(library, name, FunctionDescriptor.of(JAVA_LONG))
                .call();
    }

    public static SymbolLookup build(String source) {
        assumeTrue(
                Platform.isLinux() && VirtualMemory.system().pageSize() == 4096,
                "The stand-ins need Linux with 4 KiB pages");
        try {
            Path directory = Files.createTempDirectory(Files.createDirectories(Path.of("target")), "stand-in");
            for (String name : List.of(source, "reservations.h", "macos-files.h")) {
                try (InputStream text = StandIn.class.getResourceAsStream(name)) {
                    Files.copy(text, directory.resolve(name));
                }
            }
            Path library = directory.resolve("stand-in.so");
            compile(directory.resolve(source), library);
            return SymbolLookup.libraryLookup(library, Arena.global());
        } catch (RuntimeException unchecked) {
            throw unchecked;
        } catch (Exception failure) {
            throw new IllegalStateException("Cannot build " + source, failure);
        }
    }

    private static void compile(Path source, Path library) throws Exception {
        ChildJvm.Result result;
        try {
            result = ChildJvm.run(
                    List.of("cc", "-shared", "-fPIC", "-pthread", "-o", library.toString(), source.toString()));
        } catch (IOException noCompiler) {
            result = abort("The stand-ins need a C compiler named cc: " + noCompiler.getMessage());
        }
        if (result.exitCode() != 0) {
            throw new IllegalStateException("cc failed:\n" + result.output());
        }
    }
}
