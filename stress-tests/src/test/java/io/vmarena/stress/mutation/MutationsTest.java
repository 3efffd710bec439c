package io.vmarena.stress.mutation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** Keeps the mutations in step with the code, since the build does not run them. */
class MutationsTest {
    private static final Path ROOT = Path.of("..");

    @Test
    void eachMutationFindsItsTextExactlyOnce() {
        assertAll(Mutations.ALL.stream()
                .map(mutation -> () -> assertDoesNotThrow(() -> mutation.apply(ROOT), mutation.name())));
    }

    /** The compiler checks those of jcstress, which are named by their classes. */
    @Test
    void eachJunitDetectorNamesExactlyOneTest() {
        assertAll(Mutations.ALL.stream()
                .flatMap(mutation -> mutation.detectors().stream())
                .filter(detector -> detector.kind() == Detector.Kind.JUNIT)
                .distinct()
                .map(detector -> () -> assertDoesNotThrow(() -> OneTest.select(detector.test()))));
    }

    /** The name is also that of the folder for the broken classes. */
    @Test
    void noTwoMutationsShareAName() {
        assertThat(Mutations.ALL).extracting(Mutation::name).doesNotHaveDuplicates();
    }
}
