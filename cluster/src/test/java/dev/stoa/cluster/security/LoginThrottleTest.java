package dev.stoa.cluster.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.base.Ticker;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class LoginThrottleTest {
  private long nanos;
  private final LoginThrottle throttle =
      new LoginThrottle(
          new Ticker() {
            @Override
            public long read() {
              return nanos;
            }
          });

  @Test
  void theWaitDoublesUpToAMinuteAndHoldsForTheRightPasswordToo() {
    fail("here");
    fail("here");
    for (int seconds : List.of(1, 2, 4, 8, 16, 32, 60, 60)) {
      fail("here");
      assertThatThrownBy(() -> succeed("here")).hasMessageEndingWith("in " + seconds + " s.");
      succeed("elsewhere");
      nanos += TimeUnit.SECONDS.toNanos(seconds);
    }
    succeed("here");
    fail("here");
    succeed("here");
  }

  private void fail(String host) {
    assertThat(throttle.attempt("user", host, Optional::empty)).isEmpty();
  }

  private void succeed(String host) {
    assertThat(throttle.attempt("user", host, () -> Optional.of(1))).isPresent();
  }
}
