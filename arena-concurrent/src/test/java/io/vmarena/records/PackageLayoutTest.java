package io.vmarena.records;

import static com.tngtech.archunit.base.DescribedPredicate.alwaysTrue;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.belongToAnyOf;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import io.vmarena.os.jvm.NativeAccess;
import io.vmarena.records.internal.frame.Addresses;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Imports run one way, from the public types down to the bytes. */
class PackageLayoutTest {
    private static final String INTERNAL = "io.vmarena.records.internal.";

    private final JavaClasses library = new ClassFileImporter()
            .withImportOption(location -> location.matches(ownClasses()))
            .importPackages("io.vmarena.records", "io.vmarena.concurrent");

    private static Pattern ownClasses() {
        return Pattern.compile(Pattern.quote(RecordLog.class
                        .getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .getPath())
                .transform(path -> ".*" + path + ".*"));
    }

    @Test
    void eachPackageIsUsedOnlyFromAbove() {
        layeredArchitecture()
                .consideringOnlyDependenciesInLayers()
                .ensureAllClassesAreContainedInArchitecture()
                .layer("records")
                .definedBy("io.vmarena.records")
                .layer("journal")
                .definedBy(INTERNAL + "journal..")
                .layer("log")
                .definedBy(INTERNAL + "log..")
                .layer("queue")
                .definedBy(INTERNAL + "queue")
                .layer("ipc")
                .definedBy(INTERNAL + "ipc")
                .layer("file")
                .definedBy(INTERNAL + "file")
                .layer("read")
                .definedBy(INTERNAL + "read")
                .layer("write")
                .definedBy(INTERNAL + "write")
                .layer("wait")
                .definedBy(INTERNAL + "wait")
                .layer("frame")
                .definedBy(INTERNAL + "frame")
                .layer("arena")
                .definedBy("io.vmarena.concurrent")
                .layer("shared offset")
                .definedBy("io.vmarena.concurrent.internal")
                .whereLayer("records")
                .mayNotBeAccessedByAnyLayer()
                .whereLayer("journal")
                .mayOnlyBeAccessedByLayers("records")
                .whereLayer("log")
                .mayOnlyBeAccessedByLayers("records", "journal")
                .whereLayer("queue")
                .mayOnlyBeAccessedByLayers("records")
                .whereLayer("ipc")
                .mayOnlyBeAccessedByLayers("records")
                .whereLayer("read")
                .mayOnlyAccessLayers("write", "wait", "frame", "shared offset")
                .whereLayer("write")
                .mayOnlyAccessLayers("wait", "frame", "shared offset")
                .whereLayer("file")
                .mayOnlyAccessLayers("wait", "frame", "shared offset")
                .whereLayer("wait")
                .mayOnlyAccessLayers("frame", "shared offset")
                .whereLayer("frame")
                .mayOnlyAccessLayers("shared offset")
                .whereLayer("arena")
                .mayNotBeAccessedByAnyLayer()
                // What the mechanisms implement, call back and throw.
                .ignoreDependency(
                        alwaysTrue(),
                        belongToAnyOf(
                                Producer.class,
                                RecordReader.class,
                                LogReader.class,
                                NamedReader.class,
                                RecordHandler.class,
                                DamagedLogException.class))
                .check(library);
    }

    /** On Windows, any other access by address could meet a file that has been unmapped. */
    @Test
    void oneClassAloneTouchesMemoryByAddress() {
        noClasses()
                .that()
                .doNotBelongToAnyOf(Addresses.class)
                .should()
                .dependOnClassesThat()
                .belongToAnyOf(NativeAccess.class)
                .check(library);
    }

    @Test
    void thePackageThatUsersImportHoldsOnlyPublicTypes() {
        classes()
                .that()
                .resideInAPackage("io.vmarena.records")
                .and()
                .doNotHaveSimpleName("package-info")
                .should()
                .bePublic()
                .check(library);
    }
}
