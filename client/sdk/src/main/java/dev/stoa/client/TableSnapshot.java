package dev.stoa.client;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** A table as it was at one {@link Snapshot}. Every read of it gives the same rows. Thread-safe. */
public final class TableSnapshot {
  private final Table table;
  private final long optime;

  TableSnapshot(Table table, long optime) {
    this.table = table;
    this.optime = optime;
  }

  /** Returns a scan of every row and column, to be narrowed and then executed. */
  public Scan scan() {
    return new Scan(table, optime);
  }

  /** Returns the row with a primary key, given as its values in key order. */
  public Optional<Row> get(Object... key) {
    return getAll(List.of(Arrays.asList(key))).get(0);
  }

  /** Returns for each key, in the same order, its row. */
  public List<Optional<Row>> getAll(List<? extends List<?>> keys) {
    return table.lookUp(keys, optime);
  }

  /** As {@link #getAll(List)}, but reads only some columns. */
  public List<Optional<Row>> getAll(List<? extends List<?>> keys, List<String> columnNames) {
    return table.lookUp(keys, columnNames, optime);
  }

  /**
   * Returns an empty batch that commits only if no row that it updates or deletes has changed since
   * this snapshot, and else throws {@link ConflictException}. Rows that were only read are not
   * checked.
   */
  public WriteBatch newBatchIfUnchanged() {
    return new WriteBatch(table, optime);
  }
}
