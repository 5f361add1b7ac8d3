package dev.stoa.sql.execution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.sql.function.WindowFunction;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Computes one window function for all rows. */
final class WindowValues {
  private static final int ROWS_PER_CHECK = 4096;

  private final Window.Call call;
  private final OrderedRows rows;
  private final Execution execution;
  private final HeldRows held;
  private final List<Vector> arguments;
  private final VectorBuilder values;
  private final @Nullable FrameAggregate aggregate;

  WindowValues(
      Window.Call call,
      OrderedRows rows,
      List<DataType> types,
      Execution execution,
      HeldRows held) {
    this.call = call;
    this.rows = rows;
    this.execution = execution;
    this.held = held;
    this.arguments = call.arguments().stream().map(rows.batch::column).toList();
    this.values = new VectorBuilder(call.type(), rows.batch.rows());
    this.aggregate =
        call.function()
            .aggregate()
            .map(
                kind ->
                    new FrameAggregate(kind, arguments.get(0), types.get(call.arguments().get(0))))
            .orElse(null);
  }

  Vector compute() {
    long counted = 0;
    for (int row = 0; row < rows.batch.rows(); row++) {
      append(row);
      if (row % ROWS_PER_CHECK == 0 || values.valueBytes() - counted > Limits.CELL_BYTES) {
        execution.checkNotCancelled();
        held.count(values.valueBytes() - counted);
        counted = values.valueBytes();
      }
    }
    return values.build();
  }

  private void append(int row) {
    int first = rows.partitions.start(row);
    int size = rows.partitions.end(row) - first;
    switch (call.function()) {
      case ROW_NUMBER -> values.appendLong(row - first + 1);
      case RANK -> values.appendLong(rows.ties.start(row) - first + 1);
      case DENSE_RANK -> values.appendLong(rows.ties.numberOf(row) - rows.ties.numberOf(first) + 1);
      case PERCENT_RANK ->
          values.appendDouble((rows.ties.start(row) - first) / (double) Math.max(1, size - 1));
      case CUME_DIST -> values.appendDouble((rows.ties.end(row) - first) / (double) size);
      case NTILE -> appendTile(row, row - first, size);
      case LAG, LEAD -> appendNeighbour(row, first, size);
      default ->
          appendOfFrame(row, rows.edge(call.start(), row, false), rows.edge(call.end(), row, true));
    }
  }

  /** The first tiles have one row more, as far as the rows do not divide evenly. */
  private void appendTile(int row, int place, int size) {
    if (arguments.get(0).isNull(row)) {
      values.appendNull();
      return;
    }
    long tiles = Math.min(size, positive(0, row));
    long small = size / tiles;
    long larger = size % tiles;
    long inLarger = larger * (small + 1);
    values.appendLong(
        1 + (place < inLarger ? place / (small + 1) : larger + (place - inLarger) / small));
  }

  private void appendNeighbour(int row, int first, int size) {
    if (arguments.get(1).isNull(row)) {
      values.appendNull();
      return;
    }
    long distance = Math.max(-size, Math.min(size, whole(1, row)));
    long other = call.function() == WindowFunction.LAG ? row - distance : row + distance;
    if (other >= first && other < first + size) {
      values.append(arguments.get(0), (int) other);
    } else {
      values.append(arguments.get(2), row);
    }
  }

  private void appendOfFrame(int row, int start, int end) {
    if (aggregate != null) {
      aggregate.append(start, Math.max(start, end), values);
      return;
    }
    long place =
        switch (call.function()) {
          case FIRST_VALUE -> 1;
          case LAST_VALUE -> end - start;
          default -> arguments.get(1).isNull(row) ? 0 : positive(1, row);
        };
    if (place >= 1 && place <= end - start) {
      values.append(arguments.get(0), start + (int) place - 1);
    } else {
      values.appendNull();
    }
  }

  private long positive(int argument, int row) {
    long value = whole(argument, row);
    if (value < 1) {
      throw Failure.invalidValue("%s takes a number from 1, not %d.", call.function(), value);
    }
    return value;
  }

  private long whole(int argument, int row) {
    return ((IntegerVector) arguments.get(argument)).get(row);
  }
}
