package io.vmarena.stress;

import io.vmarena.ArenaOptions;
import io.vmarena.os.VirtualMemory;

/** Options under which a few requests reach a commit, or the capacity. */
public final class Pages {
    public static final long PAGE = VirtualMemory.system().pageSize();

    private Pages() {}

    /** Returns options for this capacity in pages, committed one at a time. */
    public static ArenaOptions growingTo(int pages) {
        return ArenaOptions.defaults().withCapacity(pages * PAGE).withCommitStep(PAGE);
    }
}
