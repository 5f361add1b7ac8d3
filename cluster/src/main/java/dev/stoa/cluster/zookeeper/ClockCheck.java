package dev.stoa.cluster.zookeeper;

import dev.stoa.cluster.clock.HybridClock;
import java.time.Duration;
import java.time.Instant;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Compares a server's wall clock with ZooKeeper's, which all servers share. For one thread. */
public final class ClockCheck {
  private static final Logger log = LoggerFactory.getLogger(ClockCheck.class);
  private static final Duration INTERVAL = Duration.ofSeconds(10);

  private final ZooKeeperClient zooKeeper;
  private final HybridClock clock;
  private long lastNanos;
  private boolean wrong;

  /** Makes the first comparison, which must come before the clock's first use. */
  public ClockCheck(ZooKeeperClient zooKeeper, HybridClock clock) {
    this.zooKeeper = zooKeeper;
    this.clock = clock;
    compare();
  }

  /** Compares again now and then, and at once if the clock seems to have jumped. */
  public void repeatIfDue() {
    if (System.nanoTime() - lastNanos > INTERVAL.toNanos() || isWrong() != wrong) {
      compare();
    }
  }

  private void compare() {
    lastNanos = System.nanoTime();
    // ZooKeeper shows its time only on what is written.
    long millis =
        zooKeeper.call(
            client -> client.setData(zooKeeper.znodes().nodes(), new byte[0], -1).getMtime());
    clock.calibrate(Instant.ofEpochMilli(millis));
    boolean wasWrong = wrong;
    wrong = isWrong();
    if (wrong && !wasWrong) {
      Duration skew = clock.skew();
      log.error(
          "This machine's clock is {} s {} ZooKeeper's. Reads by date and time will be off until the wrong one is set.",
          skew.abs().toSeconds(),
          skew.isNegative() ? "behind" : "ahead of");
    } else if (wasWrong && !wrong) {
      log.info("This machine's clock agrees with ZooKeeper's again");
    }
  }

  private boolean isWrong() {
    return clock.skew().abs().compareTo(HybridClock.MAX_SKEW) > 0;
  }
}
