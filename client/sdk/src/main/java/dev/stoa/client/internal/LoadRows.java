package dev.stoa.client.internal;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.VectorBuilder;
import java.util.List;

/** Gathers rows for a load, a value at a time, into batches that are worth sending. One thread. */
public final class LoadRows {
  private static final int BATCH_ROWS = 8192;
  private static final long BATCH_BYTES = 4 << 20;

  private final Load load;
  private final List<VectorBuilder> columns;
  private int rows;

  public LoadRows(Load load) {
    this.load = load;
    this.columns = load.schema().types().stream().map(VectorBuilder::new).toList();
  }

  /** Returns a builder for each of the table's columns, each of which takes one value a row. */
  public List<VectorBuilder> columns() {
    return columns;
  }

  /** Counts the row that has been appended, and returns whether it is time to {@link #flush}. */
  public boolean endRow() {
    long bytes = 0;
    for (VectorBuilder column : columns) {
      bytes += column.valueBytes();
    }
    return ++rows == BATCH_ROWS || bytes > BATCH_BYTES;
  }

  /** Sends the rows so far, and returns how many they were. */
  @CanIgnoreReturnValue
  public int flush() {
    Batch batch = new Batch(columns.stream().map(VectorBuilder::build).toList(), rows);
    rows = 0;
    load.write(load.prepare(batch));
    return batch.rows();
  }
}
