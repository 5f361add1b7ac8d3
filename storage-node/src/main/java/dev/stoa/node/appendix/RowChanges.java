package dev.stoa.node.appendix;

import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.RowCounts;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Collects the rows of a record: the inserts, updates and deletes of one write, in order. */
public final class RowChanges {
  static final byte INSERT = 1;
  static final byte UPDATE = 2;
  static final byte DELETE = 3;

  /** Ends a row's cells; no column has this id. */
  static final int END_OF_ROW = 0;

  private final ByteBuilder bytes = new ByteBuilder();
  private long inserted;
  private long updated;
  private long deleted;
  private long cells;

  /** Adds a row. The key is in ordered form, and null in a table without one. */
  public void insert(
      long oid, @Nullable BytesVector keys, int[] columnIds, List<Vector> columns, int row) {
    begin(INSERT, oid);
    bytes.addVarint(keys == null ? 0 : keys.length(row));
    if (keys != null) {
      bytes.add(keys.data(), keys.start(row), keys.length(row));
    }
    addCells(columnIds, columns, row, false);
    inserted++;
  }

  /** Sets some cells of a row. No old value is needed. */
  public void update(long oid, int[] columnIds, List<Vector> columns, int row) {
    begin(UPDATE, oid);
    addCells(columnIds, columns, row, true);
    updated++;
  }

  public void delete(long oid) {
    begin(DELETE, oid);
    bytes.addVarint(END_OF_ROW);
    deleted++;
  }

  public RowCounts counts() {
    return RowCounts.newBuilder()
        .setInserted(inserted)
        .setUpdated(updated)
        .setDeleted(deleted)
        .setCells(cells)
        .build();
  }

  /** Returns the number of rows that the counts cover. */
  public static long changed(RowCounts counts) {
    return counts.getInserted() + counts.getUpdated() + counts.getDeleted();
  }

  ByteBuilder bytes() {
    return bytes;
  }

  private void begin(byte kind, long oid) {
    bytes.add(kind);
    bytes.addVarint(oid);
  }

  private void addCells(int[] columnIds, List<Vector> columns, int row, boolean withNulls) {
    for (int column = 0; column < columnIds.length; column++) {
      if (withNulls || !columns.get(column).isNull(row)) {
        bytes.addVarint(columnIds[column]);
        Cell.write(columns.get(column), row, bytes);
        cells++;
      }
    }
    bytes.addVarint(END_OF_ROW);
  }
}
