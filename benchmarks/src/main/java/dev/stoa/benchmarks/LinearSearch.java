package dev.stoa.benchmarks;

import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.node.appendix.Cell;
import dev.stoa.node.appendix.LogRecord;
import java.util.List;

/** Finds the newest cell of an oid in an appendix without its OB-trees, by reading the entries. */
final class LinearSearch implements LogRecord.RowVisitor {
  private static final int NOT_FOUND = -1;

  private final List<LogRecord> records;
  private final int wantedColumnId;
  private long wantedOid;
  private int found;

  LinearSearch(List<LogRecord> records, int columnId) {
    this.records = records;
    this.wantedColumnId = columnId;
  }

  /**
   * Appends the cell and returns true, if the appendix has one. It stops at the newest record that
   * does.
   */
  boolean read(long oid, VectorBuilder out) {
    wantedOid = oid;
    found = NOT_FOUND;
    for (int index = records.size() - 1; index >= 0; index--) {
      records.get(index).forEachRow(this);
      if (found != NOT_FOUND) {
        Cell.read(records.get(index).bytes(), found, out);
        return true;
      }
    }
    return false;
  }

  @Override
  public void cell(long oid, int columnId, int start, int end) {
    if (oid == wantedOid && columnId == wantedColumnId) {
      found = start;
    }
  }

  @Override
  public void inserted(long oid, int at, int keyStart, int keyEnd) {}

  @Override
  public void updated(long oid) {}

  @Override
  public void deleted(long oid, int at) {}
}
