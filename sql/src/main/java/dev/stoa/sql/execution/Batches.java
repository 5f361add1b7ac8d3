package dev.stoa.sql.execution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.scan.LocalScan;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What several steps do to batches. */
public final class Batches {
  private static final int MAX_ROWS = 8192;
  private static final long MAX_BYTES = 8 << 20;

  private Batches() {}

  static Batch concatenate(List<DataType> types, Collection<Batch> batches) {
    if (batches.size() == 1) {
      return batches.iterator().next();
    }
    BatchBuilder all = new BatchBuilder(types);
    batches.forEach(batch -> all.append(batch, 0, batch.rows()));
    return all.build();
  }

  static Batch sideBySide(Batch left, Batch right) {
    return new Batch(
        Stream.concat(left.columns().stream(), right.columns().stream()).toList(), left.rows());
  }

  static Batch nulls(List<DataType> types, int rows) {
    int[] zeros = new int[rows];
    return new Batch(
        types.stream().map(type -> Values.single(type, null).take(zeros, rows)).toList(), rows);
  }

  /** Returns a bound on the bytes of any one row. */
  static long widestRow(Batch batch) {
    long bytes = Long.BYTES * (long) batch.columns().size();
    for (Vector column : batch.columns()) {
      if (column instanceof BytesVector strings) {
        int longest = 0;
        for (int row = 0; row < batch.rows(); row++) {
          longest = Math.max(longest, strings.length(row));
        }
        bytes += longest;
      }
    }
    return bytes;
  }

  /** Returns how many rows of this width make a batch. */
  static int rowsPerBatch(long rowBytes) {
    return (int) Math.max(1, Math.min(MAX_ROWS, MAX_BYTES / Math.max(1, rowBytes)));
  }

  /** Returns the rows at these positions, copying them a batch at a time. */
  static Cursor gather(Batch source, int[] positions) {
    int step = rowsPerBatch(widestRow(source));
    return new Cursor() {
      private int done;

      @Override
      public @Nullable Batch next() {
        int count = Math.min(step, positions.length - done);
        done += count;
        return count == 0
            ? null
            : source.take(Arrays.copyOfRange(positions, done - count, done), count);
      }
    };
  }

  /** Returns an expression's value for each row. It numbers the columns from 1. */
  public static Vector evaluate(Expression expression, Batch rows) {
    return concatenate(
            List.of(expression.type()),
            LocalScan.run(ScanSpec.select(null, List.of(expression)), List.of(rows)))
        .column(0);
  }
}
