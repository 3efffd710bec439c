package io.vmarena.stress.processes;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Where one of the {@link HaltingWriters} stands, and how many of its records had been published by then. */
record Halt(Path file, int published, String where) {
    static final String FINISHED = "after its last step";

    /** Halts a writer at each step in turn, each in a new file that is first given to {@code prepare}. */
    static List<Halt> atEachStep(Child writers, Path directory, Consumer<Path> prepare) throws Exception {
        List<Halt> halts = new ArrayList<>();
        while (halts.isEmpty() || !halts.getLast().where.equals(FINISHED)) {
            Path file = directory.resolve(halts.size() + ".vmlog");
            prepare.accept(file);
            writers.send(file);
            String[] reply = writers.expect("published").split(" ", 2);
            halts.add(new Halt(file, Integer.parseInt(reply[0]), reply[1]));
        }
        assertThat(halts)
                .extracting(Halt::where)
                .anyMatch(where -> where.endsWith("SystemFile.allocate"))
                .anyMatch(where -> where.endsWith("VarHandle.compareAndSet"))
                .anyMatch(where -> where.endsWith("VarHandle.setRelease"));
        System.out.println("halted at each of " + halts.size() + " steps");
        return halts;
    }

    /** Checks that the writer's records among these are those that it had published, and at most the one in hand. */
    void assertNothingLostIn(List<Integer> ids) {
        List<Integer> own = ids.stream().filter(id -> id < Survivor.FIRST_ID).toList();
        assertThat(own.size()).as("records of %s in %s", this, ids).isBetween(published, published + 1);
        assertInOrder(own, 0, own.size());
    }

    /** Checks that these ids are a range, with the even ones in order and the odd ones too. */
    void assertInOrder(List<Integer> ids, int first, int count) {
        Comparator<Integer> byStream = Comparator.comparingInt(id -> id % 2);
        assertThat(ids.stream().sorted(byStream).toList())
                .as("with %s", this)
                .isEqualTo(IntStream.range(first, first + count)
                        .boxed()
                        .sorted(byStream)
                        .toList());
    }
}
