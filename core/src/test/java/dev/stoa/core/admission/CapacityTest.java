package dev.stoa.core.admission;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.admission.Capacity.Claim;
import dev.stoa.core.error.Failure;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class CapacityTest {
  private final Capacity capacity = new Capacity("seats", 10, "No seat is free.");
  private final BlockingQueue<String> events = new LinkedBlockingQueue<>();

  @Test
  void refusesAsBusyUntilSomethingIsGivenBack() {
    Claim first = holding(10);
    assertBusy(() -> holding(1));
    first.add(-1);
    holding(1);

    assertThat(capacity.used()).isEqualTo(10);
    assertThat(capacity.refusals()).isEqualTo(1);
  }

  @Test
  void evictsOnlyOverdueClaimsAndOnlyAsManyAsItNeeds() throws InterruptedException {
    Claim later = stalled("later", 2, Duration.ZERO);
    Claim earlier = stalled("earlier", 2, Duration.ofHours(-1));
    stalled("within its grace", 2, Duration.ofHours(1));
    stalled("reading again", 2, Duration.ofHours(-2)).proceed();
    holding(2);
    assertThat(capacity.evictions()).isZero();

    holding(2);
    assertThat(events.take()).isEqualTo("earlier");
    assertThat(capacity.evictions()).isEqualTo(1);
    holding(2);
    assertThat(events.take()).isEqualTo("later");
    assertBusy(() -> holding(1));

    earlier.add(-2);
    later.close();
    assertThat(capacity.used()).as("an evicted claim is given back once").isEqualTo(10);
  }

  @Test
  void oneClaimAtATimeMayOverdraw() {
    Claim first = holding(5);
    Claim second = holding(5);
    first.takeOrOverdraw(100);
    first.takeOrOverdraw(100);
    assertBusy(() -> second.takeOrOverdraw(1));

    first.release();
    second.takeOrOverdraw(100);
    assertThat(capacity.used()).isEqualTo(105);
  }

  @Test
  void waitersGoOnInOrderOnceAStalledClaimIsEvicted() throws InterruptedException {
    Claim hog = capacity.claim();
    assertThat(capacity.hasRoom(() -> events.add("never waited"))).isTrue();
    hog.add(11);
    assertThat(capacity.hasRoom(() -> events.add("first"))).isFalse();
    assertThat(capacity.hasRoom(() -> events.add("second"))).isFalse();

    hog.stall(Duration.ZERO, () -> events.add("evicted"));
    assertThat(events.take()).isEqualTo("evicted");
    assertThat(events.take()).isEqualTo("first");
    assertThat(events.take()).isEqualTo("second");
    assertThat(capacity.hasRoom(() -> {})).isTrue();
  }

  @CanIgnoreReturnValue
  private Claim holding(long amount) {
    Claim claim = capacity.claim();
    claim.take(amount);
    return claim;
  }

  @CanIgnoreReturnValue
  private Claim stalled(String name, long amount, Duration grace) {
    Claim claim = holding(amount);
    claim.stall(grace, () -> events.add(name));
    return claim;
  }

  private static void assertBusy(ThrowingCallable call) {
    assertThatThrownBy(call)
        .hasMessage("No seat is free. Try again later.")
        .isInstanceOfSatisfying(Failure.class, e -> assertThat(e.detail().getBusy()).isTrue());
  }
}
