package dev.stoa.sql.catalog;

import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.BatchStream;
import dev.stoa.proto.api.ScanCounters;
import java.util.function.Supplier;

/** A table as it was when a statement looked it up. */
public interface Table {
  /** Asks a scan to pick its own snapshot. */
  long NOW = 0;

  /** Returns the id, which no other table ever has. */
  long id();

  String name();

  Schema schema();

  int tablets();

  /** Starts a scan at a snapshot, or at {@link #NOW}. */
  RunningScan scan(ScanSpec spec, long snapshot);

  /**
   * A scan's final, merged result.
   *
   * @param counters the work of the nodes that have finished
   */
  record RunningScan(BatchStream rows, Supplier<ScanCounters> counters) {}
}
