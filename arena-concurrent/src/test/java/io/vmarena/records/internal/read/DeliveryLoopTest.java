package io.vmarena.records.internal.read;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DeliveryLoopTest {
    @Test
    void eachClassOfHandlerGetsItsOwnDeliveryLoop() {
        assertThat(DeliveryLoop.of(String.class).getClass())
                .matches(Class::isHidden)
                .isNotEqualTo(DeliveryLoop.of(Long.class).getClass())
                .isEqualTo(DeliveryLoop.of(String.class).getClass());
    }
}
