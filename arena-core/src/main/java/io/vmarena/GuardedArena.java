package io.vmarena;

import io.vmarena.internal.guard.GuardedSpace;
import io.vmarena.os.VirtualMemory;

/**
 * An arena for finding overruns and use after release in native code. Each block ends against a guard page, so the
 * first aligned byte past it faults: native code ends the process there, and Java code, which gets there only through
 * {@code reinterpret}, sees an {@link InternalError} on Linux and macOS, unless the access is atomic, which ends the
 * process too.
 *
 * <p>When a block is released, its segment starts to throw {@link IllegalStateException}, its pages become guards, and its
 * address is never used again. The padding around it is checked then: if it was written, the release completes and
 * throws an {@link IllegalStateException} that names the block.
 *
 * <p>A block costs whole pages, two mappings and several system calls. It cannot be resized where it lies, so
 * {@link #reallocate} always copies. Its scope is its own and not {@link #scope()}, so that it can end before the arena
 * does. In a shared arena that scope is slow to end, and the pages become guards only after the garbage collector has
 * found it unreachable, or 1,024 more blocks were released.
 */
public final class GuardedArena extends BumpArena {
    private GuardedArena(GuardedSpace space, boolean shared) {
        super(space, shared);
    }

    /** {@return an arena with the default options, confined to the calling thread} */
    public static GuardedArena create() {
        return create(ArenaOptions.defaults());
    }

    /**
     * {@return a new arena}
     *
     * @param options its size and behaviour; the capacity bounds {@link #used()} rather than whole pages, and the
     *     commit and huge-page options do not apply
     */
    public static GuardedArena create(ArenaOptions options) {
        return create(options, VirtualMemory.system());
    }

    static GuardedArena create(ArenaOptions options, VirtualMemory os) {
        return new GuardedArena(new GuardedSpace(options, os), options.shared());
    }
}
