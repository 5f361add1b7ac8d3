package dev.stoa.coordinator.catalog;

import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableOptions;
import dev.stoa.proto.format.TableEntry;
import java.time.Duration;

/** What a table's options may be, and what they imply. */
public final class TableRules {
  static final TableOptions DEFAULT_OPTIONS =
      TableOptions.newBuilder()
          .setHistorySeconds(Duration.ofHours(1).toSeconds())
          .setDurability(TableOptions.Durability.HSYNC)
          .setAutoClean(true)
          .setAdaptive(TableOptions.Adaptive.AUTO)
          .setAdaptiveModel(TableOptions.AdaptiveModel.APM)
          .build();

  private static final Duration MAX_HISTORY = Duration.ofDays(3650);

  private TableRules() {}

  /** Returns the optime before which the option {@code history} promises nothing. */
  public static long historyStart(TableEntry table, long now) {
    return now - HybridClock.span(Duration.ofSeconds(table.getOptions().getHistorySeconds()));
  }

  /** Returns the oldest snapshot that may be asked for. */
  public static long oldestSnapshot(TableEntry table, long now) {
    return Math.max(
        historyStart(table, now), Math.max(table.getCreated(), table.getCollectedBefore()));
  }

  /** Returns the failure for work whose tablet has left the catalog. */
  public static Failure tabletPurged(long tabletId) {
    return Failure.of(
        ErrorCode.SNAPSHOT_EXPIRED, "Tablet %d was retired, and its history has passed.", tabletId);
  }

  /** Returns the failure for work whose table has left the catalog. */
  public static Failure purged() {
    return Failure.of(ErrorCode.ABORTED, "The table was dropped.");
  }

  /** Returns the options with those that a request sets, once they are checked. */
  static TableOptions merge(TableOptions options, TableOptions requested) {
    if (Long.compareUnsigned(requested.getHistorySeconds(), MAX_HISTORY.toSeconds()) > 0) {
      throw Failure.limitExceeded(
          "A table's history may be at most %d days.", MAX_HISTORY.toDays());
    }
    if (requested.getDurability() == TableOptions.Durability.UNRECOGNIZED
        || requested.getAdaptive() == TableOptions.Adaptive.UNRECOGNIZED
        || requested.getAdaptiveModel() == TableOptions.AdaptiveModel.UNRECOGNIZED
        || !requested.getUnknownFields().asMap().isEmpty()) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED,
          "This cluster knows only the options history, durability (hsync or hflush), auto_clean, adaptive (auto, segment, replicate or off) and adaptive_model (apm or dice).");
    }
    return options.toBuilder().mergeFrom(requested).build();
  }

  /** Fills in the options that did not exist when an entry was stored. */
  static TableEntry withDefaults(TableEntry table) {
    return table.toBuilder()
        .setOptions(DEFAULT_OPTIONS.toBuilder().mergeFrom(table.getOptions()))
        .build();
  }

  public static Failure exists(String name) {
    return Failure.of(
        ErrorCode.TABLE_EXISTS,
        "Table '%s' already exists. Drop it, or choose another name.",
        name);
  }
}
