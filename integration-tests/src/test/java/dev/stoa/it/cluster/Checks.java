package dev.stoa.it.cluster;

import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Assertions about failures, and about things that happen in their own time. */
public final class Checks {
  private static final Duration PATIENCE = Duration.ofSeconds(90);

  private Checks() {}

  static void assertFails(ErrorCode code, String message, ThrowingCallable call) {
    assertThatExceptionOfType(Failure.class)
        .isThrownBy(call)
        .withMessageContaining(message)
        .extracting(Failure::code)
        .isEqualTo(code);
  }

  /** Repeats a check until it passes. The bound only keeps a broken test from hanging. */
  public static void eventually(Runnable check) {
    long start = System.nanoTime();
    while (true) {
      try {
        check.run();
        return;
      } catch (AssertionError | Failure e) {
        if (System.nanoTime() - start > PATIENCE.toNanos()) {
          throw e;
        }
        Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(20));
      }
    }
  }
}
