package dev.stoa.core.vector;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Collects the rows of one batch. Not thread-safe. */
public final class BatchBuilder {
  private final List<VectorBuilder> columns;
  private int rows;

  public BatchBuilder(List<DataType> types) {
    this.columns = types.stream().map(VectorBuilder::new).toList();
  }

  public int rows() {
    return rows;
  }

  /** Returns the sum of {@link VectorBuilder#valueBytes}. */
  public long valueBytes() {
    long bytes = 0;
    for (VectorBuilder column : columns) {
      bytes += column.valueBytes();
    }
    return bytes;
  }

  /** Makes room for more rows, which spares the copies of growing. */
  public void reserve(int more) {
    columns.forEach(column -> column.reserve(more));
  }

  /** Appends the rows from {@code from} up to but not including {@code to}. */
  public void append(Batch source, int from, int to) {
    for (int column = 0; column < columns.size(); column++) {
      columns.get(column).append(source.column(column), from, to);
    }
    rows += to - from;
  }

  /** Appends one row of {@link Values}. After a failure the builder must be discarded. */
  public void appendRow(List<? extends @Nullable Object> values) {
    if (values.size() != columns.size()) {
      throw Failure.invalidRequest("Expected %d values, not %d.", columns.size(), values.size());
    }
    for (int column = 0; column < columns.size(); column++) {
      Values.append(columns.get(column), values.get(column));
    }
    rows++;
  }

  /** Returns the rows, and starts again empty. */
  public Batch build() {
    Batch batch = new Batch(columns.stream().map(VectorBuilder::build).toList(), rows);
    rows = 0;
    return batch;
  }
}
