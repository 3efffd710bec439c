package io.vmarena.records;

import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;

/**
 * Gives each class of handler its own copy of {@link DeliveryLoop}. The JIT keeps one type profile per call site, so in
 * a shared loop a program's third handler would stop all from being inlined, and each payload segment would become
 * garbage.
 */
final class Deliveries {
    private static final ClassValue<Delivery> COPIES = new ClassValue<>() {
        @Override
        protected Delivery computeValue(Class<?> handlerClass) {
            return copyOfLoop();
        }
    };

    private Deliveries() {}

    static Delivery of(Class<?> handlerClass) {
        return COPIES.get(handlerClass);
    }

    private static Delivery copyOfLoop() {
        try (InputStream template = DeliveryLoop.class.getResourceAsStream("DeliveryLoop.class")) {
            if (template != null) {
                Class<?> copy = MethodHandles.lookup()
                        .defineHiddenClass(template.readAllBytes(), true)
                        .lookupClass();
                return (Delivery) copy.getDeclaredConstructor().newInstance();
            }
        } catch (IOException | ReflectiveOperationException | LinkageError | UnsupportedOperationException noCopy) {
            // Where classes cannot be read or defined, the shared loop is slower but as correct.
        }
        return new DeliveryLoop();
    }
}
