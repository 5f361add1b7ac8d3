package dev.stoa.coordinator.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import java.util.Set;
import org.junit.jupiter.api.Test;

class LoadGateTest {
  private static final long TABLE = 7;

  private final LoadGate gate = new LoadGate();

  @Test
  void loadsOvertakeASuccessionOnlyOnce() {
    try (LoadGate.Claim claim = gate.claim(Set.of(TABLE))) {
      gate.enter(1, TABLE);
      assertThat(claim.tryAlone(() -> {})).isFalse();
      gate.leave(1);

      assertThatThrownBy(() -> gate.enter(2, TABLE))
          .isInstanceOfSatisfying(Failure.class, e -> assertThat(e.detail().getBusy()).isTrue());
      assertThat(claim.tryAlone(() -> {})).isTrue();
    }
    gate.enter(2, TABLE);
  }

  @Test
  void aLoadThatStaysOpenDoesNotKeepOthersOut() {
    gate.add(1, TABLE);
    try (LoadGate.Claim claim = gate.claim(Set.of(TABLE))) {
      assertThat(claim.tryAlone(() -> {})).isFalse();
      gate.enter(2, TABLE);
      gate.leave(1);
      assertThat(claim.isBlocked()).isTrue();
    }
  }
}
