package io.vmarena.internal;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Label;
import jdk.jfr.Name;

/** Flight Recorder events. Only slow paths emit them, and no event class is loaded until a recorder exists. */
public final class Events {
    private static final boolean JFR_PRESENT =
            ModuleLayer.boot().findModule("jdk.jfr").isPresent();

    private Events() {}

    public static void committed(String arena, long bytes, long committed) {
        if (recorderExists()) {
            Commit.emit(arena, bytes, committed);
        }
    }

    public static void trimmed(String arena, long bytes, long committed) {
        if (recorderExists()) {
            Trim.emit(arena, bytes, committed);
        }
    }

    static void exhausted(Usage usage, long bytes, String reason) {
        if (recorderExists()) {
            Exhaustion.emit(usage, bytes, reason);
        }
    }

    private static boolean recorderExists() {
        return JFR_PRESENT && FlightRecorder.isInitialized();
    }

    @Category("vmarena")
    abstract static class ArenaEvent extends Event {
        @Label("Arena")
        String arena = "";

        @Label("Bytes")
        @DataAmount
        long bytes;

        @Label("Committed Afterwards")
        @DataAmount
        long committed;

        final void record(String arena, long bytes, long committed) {
            this.arena = arena;
            this.bytes = bytes;
            this.committed = committed;
        }
    }

    @Name("io.vmarena.Commit")
    @Label("Arena Commit")
    static final class Commit extends ArenaEvent {
        static void emit(String arena, long bytes, long committed) {
            Commit event = new Commit();
            event.record(arena, bytes, committed);
            event.commit();
        }
    }

    @Name("io.vmarena.Trim")
    @Label("Arena Trim")
    static final class Trim extends ArenaEvent {
        static void emit(String arena, long bytes, long committed) {
            Trim event = new Trim();
            event.record(arena, bytes, committed);
            event.commit();
        }
    }

    @Name("io.vmarena.Exhaustion")
    @Label("Arena Exhaustion")
    static final class Exhaustion extends ArenaEvent {
        @Label("Reason")
        String reason = "";

        static void emit(Usage usage, long bytes, String reason) {
            Exhaustion event = new Exhaustion();
            event.record(usage.name(), bytes, usage.committed());
            event.reason = reason;
            event.commit();
        }
    }
}
