package dev.stoa.client;

import com.google.common.math.LongMath;
import dev.stoa.client.internal.Connection;
import dev.stoa.client.internal.Optimes;
import dev.stoa.client.internal.TableHandle;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One moment in the life of some tables. It holds no resources, and can be read for as long as
 * their history reaches back to it. Immutable.
 *
 * @see StoaClient#snapshot
 * @see Table#at
 */
public final class Snapshot {
  /** How far the caller's clock may be ahead of the cluster's. */
  private static final Duration CLOCK_SKEW = Duration.ofSeconds(1);

  private final long optime;

  /** The only tables whose acknowledged commits it is known to hold; null for a given time. */
  private final @Nullable Set<Long> tableIds;

  Snapshot(long optime, @Nullable Set<Long> tableIds) {
    this.optime = optime;
    this.tableIds = tableIds;
  }

  /**
   * Returns the snapshot of any table at a past time, by the cluster's clocks, to the microsecond.
   */
  public static Snapshot of(Instant time) {
    long micros =
        LongMath.saturatedAdd(
            TimeUnit.SECONDS.toMicros(time.getEpochSecond()),
            time.getLong(ChronoField.MICRO_OF_SECOND));
    return new Snapshot(Optimes.of(micros), null);
  }

  /** Returns the time, by the cluster's clocks. */
  public Instant time() {
    return instant(optime);
  }

  @Override
  public String toString() {
    return time().toString();
  }

  long optimeFor(TableHandle table) {
    if (tableIds != null && !tableIds.contains(table.id())) {
      throw Errors.invalidRequest(
          "The snapshot was not taken of table '%s'. Name every table when you take it."
              .formatted(table.name()));
    }
    return optime;
  }

  /** Fails for a given time that lies before the table's history. Nodes judge any other. */
  void checkKept(Connection connection, TableHandle table) {
    if (tableIds == null && optime < table.oldestSnapshot()) {
      connection.refresh(table); // Its history may have been lengthened.
      if (optime < table.oldestSnapshot()) {
        throw Failure.of(
            ErrorCode.SNAPSHOT_EXPIRED,
            "Cannot read table '%s' as of %s: its history starts at %s.",
            table.name(),
            time(),
            instant(table.oldestSnapshot()));
      }
    }
  }

  /** A read of the future would move the nodes' clocks there, and with them every later commit. */
  void checkReached(Connection connection, TableHandle table) {
    if (tableIds == null) {
      Instant present = instant(connection.snapshot(List.of(table)));
      if (time().isAfter(present.plus(CLOCK_SKEW))) {
        throw Failure.invalidRequest(
            "Cannot read table '%s' as of %s, which is in the future. The cluster's time is %s.",
            table.name(), time(), present);
      }
    }
  }

  private static Instant instant(long optime) {
    return Instant.EPOCH.plus(Optimes.micros(optime), ChronoUnit.MICROS);
  }
}
