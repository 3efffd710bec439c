package io.vmarena.bench.latency;

import io.vmarena.bench.jmh.ByName;
import io.vmarena.bench.jmh.Crowd;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;

/** Each kind of measurement, and the program that makes one and prints its figures on one line. */
public enum Probe {
    SPINNING_READER(SpinningReader::measure, "p50", "p99"),
    WAKE_UP(WakeUp::measure, "p50", "p99"),
    IDLE_COST(IdleCost::measure, "share"),
    APPEND_TAIL(AppendTail::measure, "p50", "p99", "p99.9", "p99.99"),
    JOURNAL_TAIL(JournalTail::measure, "p50", "p99.9", "p99.99", "slowest", "p99.99 since due"),
    ALLOCATION_DELAY(AllocationDelay::measure, "p50", "p99", "p99.9", "p99.99"),
    ROUND_TRIP(RoundTrip::measure, "p50", "p99"),
    SHARED_SLEEPER(SharedSleeper::measure, "p50", "p99", "idle"),
    REQUEST_THREADS(UnderLoad::requestThreads, "slowest", "missed"),
    WAITING_WRITERS(UnderLoad::waitingWriters, "idle", "seconds"),
    FORGOTTEN_PRODUCERS(UnderLoad::forgottenProducers, "heap", "record"),
    EMPTY_POLL(UnderLoad::emptyPoll, "poll"),
    CALL_UNDER_LOAD(UnderLoad::call, "call"),
    FORCE_ON_ONE_CARRIER(UnderLoad::force, "force", "stall"),
    FORCING_THREADS(UnderLoad::forcingThreads, "record"),
    RELAY_RATE(size -> ByName.largePeer("RelayRate", Measurement.class).of(size), "relay", "bare producer", "ratio");

    /** The end of a contender's name if the {@link Crowd} runs first. */
    public static final String CROWDED = "Crowded";

    /** The property that names the socket of a probe that takes {@link #turns}. */
    public static final String TURNSTILE = "vmarena.turnstile";

    /** Gives the figures of one contender. */
    public interface Measurement {
        double[] of(String contender) throws Exception;
    }

    @SuppressWarnings("ImmutableEnumChecker")
    private final Measurement measurement;

    @SuppressWarnings("ImmutableEnumChecker")
    private final List<String> figures;

    Probe(Measurement measurement, String... figures) {
        this.measurement = measurement;
        this.figures = List.of(figures);
    }

    public List<String> figures() {
        return figures;
    }

    /** Returns in how many turns it is measured beside the other contenders, or 0 if it runs alone. */
    public int turns() {
        return this == SPINNING_READER ? SpinningReader.TURNS : 0;
    }

    /** Takes the name of a probe and of a contender. */
    public static void main(String[] arguments) throws Exception {
        if (arguments[1].endsWith(CROWDED)) {
            Crowd.run();
        }
        double[] figures = valueOf(arguments[0]).measurement.of(arguments[1].replace(CROWDED, ""));
        System.out.println(DoubleStream.of(figures).mapToObj(Double::toString).collect(Collectors.joining(" ")));
    }
}
