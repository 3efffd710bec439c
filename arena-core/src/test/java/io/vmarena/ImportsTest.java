package io.vmarena;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.belongToAnyOf;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import org.junit.jupiter.api.Test;

/** Imports run one way: from the public types, through what one allocator needs and what all share, to the system. */
class ImportsTest {
    @Test
    void eachPackageUsesOnlyThoseBelowIt() {
        layeredArchitecture()
                .consideringOnlyDependenciesInLayers()
                .ensureAllClassesAreContainedInArchitecture()
                .layer("api")
                .definedBy("io.vmarena")
                .layer("block")
                .definedBy("io.vmarena.internal.block")
                .layer("guard")
                .definedBy("io.vmarena.internal.guard")
                .layer("pool")
                .definedBy("io.vmarena.internal.pool")
                .layer("shared")
                .definedBy("io.vmarena.internal")
                .layer("os")
                .definedBy("io.vmarena.os..")
                .whereLayer("block")
                .mayOnlyAccessLayers("shared", "os")
                .whereLayer("guard")
                .mayOnlyAccessLayers("shared", "os")
                .whereLayer("pool")
                .mayOnlyAccessLayers("shared")
                .whereLayer("shared")
                .mayOnlyAccessLayers("os")
                .whereLayer("os")
                .mayNotAccessAnyLayer()
                .ignoreDependency(
                        resideInAPackage("io.vmarena.internal.."),
                        belongToAnyOf(ArenaOptions.class, ArenaExhaustedException.class))
                .check(new ClassFileImporter()
                        .importUrl(MemoryArena.class
                                .getProtectionDomain()
                                .getCodeSource()
                                .getLocation()));
    }
}
