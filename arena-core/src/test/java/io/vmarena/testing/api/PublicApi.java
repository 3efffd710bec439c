package io.vmarena.testing.api;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.module.ModuleDescriptor;
import java.lang.module.ModuleFinder;
import java.lang.module.ModuleReader;
import java.lang.module.ModuleReference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;

/**
 * What a module promises to programs compiled against it, as lines of text. A later version is source- and
 * binary-compatible if every line still holds and nobody has more to implement.
 */
public final class PublicApi {
    private final SortedSet<String> facts = new TreeSet<>();

    /** Not written to a baseline, since they change with the JDK, but they keep a promise as well as any other. */
    private final SortedSet<String> inheritedFromJdk = new TreeSet<>();

    private PublicApi() {}

    /**
     * Checks the module that holds a class against its baseline, and leaves the next baseline in the build folder.
     *
     * @param notForUsersToImplement the interfaces that may gain methods
     */
    public static void assertKeepsRelease(Class<?> member, Class<?>... notForUsersToImplement) throws Exception {
        Path classes = Path.of(
                member.getProtectionDomain().getCodeSource().getLocation().toURI());
        PublicApi api = of(classes, member.getClassLoader());
        Files.write(Path.of("target", "api.txt"), api.facts());
        List<String> released = new ArrayList<>(Files.readAllLines(Path.of("released-api.txt")));
        for (Class<?> type : notForUsersToImplement) {
            released.remove(type.getName() + TypeFacts.EXTENSIBLE);
        }
        assertThat(api.breaksOf(released))
                .as("changes that break programs written for the last release")
                .isEmpty();
    }

    /** Reads the module in a jar or folder, whose classes the loader must find. */
    public static PublicApi of(Path classes, ClassLoader loader) throws IOException, ClassNotFoundException {
        ModuleReference module = ModuleFinder.of(classes).findAll().iterator().next();
        PublicApi api = new PublicApi();
        for (ModuleDescriptor.Requires requires : module.descriptor().requires()) {
            if (requires.modifiers().contains(ModuleDescriptor.Requires.Modifier.TRANSITIVE)) {
                api.facts.add("module " + module.descriptor().name() + " requires transitive " + requires.name());
            }
        }
        for (ModuleDescriptor.Exports exports : module.descriptor().exports()) {
            if (!exports.isQualified()) {
                api.facts.add("module " + module.descriptor().name() + " exports " + exports.source());
                for (String name : classesIn(module, exports.source())) {
                    TypeFacts.collect(Class.forName(name, false, loader), api.facts, api.inheritedFromJdk);
                }
            }
        }
        return api;
    }

    private static List<String> classesIn(ModuleReference module, String packageName) throws IOException {
        try (ModuleReader reader = module.open()) {
            return reader.list()
                    .filter(file -> file.matches(packageName.replace('.', '/') + "/[^/-]+\\.class"))
                    .map(file -> file.replace(".class", "").replace('/', '.'))
                    .toList();
        }
    }

    public List<String> facts() {
        return List.copyOf(facts);
    }

    /** Lists what would stop a program written for an earlier version from compiling or linking. */
    public List<String> breaksOf(Collection<String> released) {
        if (released.isEmpty()) {
            throw new IllegalArgumentException("An empty baseline would allow everything");
        }
        List<String> breaks = new ArrayList<>();
        for (String fact : released) {
            if (!fact.contains(TypeFacts.DEMANDS) && !facts.contains(fact) && !inheritedFromJdk.contains(fact)) {
                breaks.add("no longer true: " + fact);
            }
        }
        for (String fact : facts) {
            int demand = fact.indexOf(TypeFacts.DEMANDS);
            if (demand >= 0
                    && !released.contains(fact)
                    && released.contains(fact.substring(0, demand) + TypeFacts.EXTENSIBLE)) {
                breaks.add("new abstract method: " + fact);
            }
        }
        return breaks;
    }
}
