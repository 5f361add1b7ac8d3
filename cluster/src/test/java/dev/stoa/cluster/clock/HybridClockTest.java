package dev.stoa.cluster.clock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HybridClockTest {
  private static final Instant NOON = Instant.parse("2026-05-01T12:00:00.123456Z");

  private static HybridClock frozenAt(Instant time) {
    return new HybridClock(Clock.fixed(time, ZoneOffset.UTC));
  }

  @Test
  void risesWhileTheWallClockStands() {
    HybridClock clock = frozenAt(NOON);
    long[] times = LongStream.generate(clock::now).limit(1000).toArray();
    assertThat(times).isSorted().doesNotHaveDuplicates();
    assertThat(HybridClock.toInstant(times[0])).isEqualTo(NOON);
  }

  @Test
  void passesWhatItObserves() {
    long tomorrow = frozenAt(NOON.plusSeconds(86_400)).now();
    HybridClock clock = frozenAt(NOON);
    clock.observe(tomorrow);
    clock.observe(1);
    assertThat(clock.now()).isEqualTo(tomorrow + 1);
  }

  @Test
  void staysInOrderForAThousandYears() {
    assertThat(frozenAt(Instant.parse("3100-01-01T00:00:00Z")).now())
        .isGreaterThan(frozenAt(Instant.parse("3000-01-01T00:00:00Z")).now())
        .isGreaterThan(frozenAt(NOON).now());
  }

  @Test
  void doesNotFollowAWallClockFarBeyondTheSharedOne() {
    HybridClock clock = frozenAt(NOON.plusSeconds(86_400));
    clock.calibrate(NOON);

    assertThat(HybridClock.toInstant(clock.now())).isBefore(NOON.plusSeconds(600));
    assertThat(HybridClock.toInstant(clock.surelyPassed()))
        .isBefore(HybridClock.toInstant(clock.now()));
    assertThat(clock.skew().toHours()).isBetween(23L, 24L);
  }

  @Test
  void aClientCannotDragItAwayStepByStep() {
    HybridClock clock = frozenAt(NOON);
    clock.observeFromClient(frozenAt(NOON.plusSeconds(50)).now());

    assertThatThrownBy(() -> clock.observeFromClient(frozenAt(NOON.plusSeconds(100)).now()))
        .isInstanceOf(Failure.class);
  }

  @ParameterizedTest
  @ValueSource(longs = {Long.MAX_VALUE, Long.MIN_VALUE, -1, 1L << 62})
  void aClientCannotDragItAway(long optime) {
    HybridClock clock = frozenAt(NOON);
    assertThatThrownBy(() -> clock.observeFromClient(optime)).isInstanceOf(Failure.class);
    assertThat(HybridClock.toInstant(clock.now())).isEqualTo(NOON);
  }
}
