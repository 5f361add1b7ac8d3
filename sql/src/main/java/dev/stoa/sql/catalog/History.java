package dev.stoa.sql.catalog;

import dev.stoa.client.internal.Optimes;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Values;
import dev.stoa.proto.api.ErrorCode;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.List;

/** Converts between the times that users name, which are UTC, and a table's snapshots. */
public final class History {
  private History() {}

  /** Returns an optime for the present, by this server's clock. */
  public static long now() {
    return Optimes.of(ChronoUnit.MICROS.between(Instant.EPOCH, Instant.now()));
  }

  /** Returns the earliest time whose snapshot holds a commit. */
  public static LocalDateTime timeOf(long optime) {
    return Values.timestamp(Optimes.micros(optime));
  }

  /** Returns the snapshot of a time; fails if the table cannot be read as of then. */
  public static long snapshotAt(Catalog catalog, Table table, LocalDateTime time) {
    long snapshot = Optimes.of(Values.micros(time));
    if (snapshot < table.oldestSnapshot()) {
      throw Failure.of(
          ErrorCode.SNAPSHOT_EXPIRED,
          "Cannot read table '%s' as of %s: its oldest readable time is %s UTC%s.",
          table.name(),
          format(time),
          format(timeOf(table.oldestSnapshot())),
          table.oldestSnapshot() == table.created()
              ? ", when it was created"
              : ". To keep more from now on, raise its option 'history'");
    }
    // A commit has its time from a node, whose clock may be ahead.
    if (snapshot > now() && time.isAfter(timeOf(catalog.snapshot(List.of(table))))) {
      throw Failure.invalidRequest(
          "%s is in the future. Times are UTC, where it is now %s.",
          format(time), format(timeOf(now())));
    }
    return snapshot;
  }

  private static String format(LocalDateTime time) {
    return ValueText.format(DataType.TIMESTAMP, time);
  }
}
