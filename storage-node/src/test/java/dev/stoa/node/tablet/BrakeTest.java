package dev.stoa.node.tablet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class BrakeTest {
  @Test
  void refusesWritersThatAreFarAheadUntilItIsReleasedOrLapses() {
    Brake brake = new Brake();
    brake.apply(1, Duration.ofHours(1));
    brake.admit(100_000);
    assertThatThrownBy(() -> brake.admit(1))
        .isInstanceOfSatisfying(
            Failure.class, failure -> assertThat(failure.detail().getBusy()).isTrue());

    brake.release();
    brake.admit(1);

    brake.apply(1, Duration.ZERO);
    brake.admit(100_000);
    brake.admit(1);
  }
}
