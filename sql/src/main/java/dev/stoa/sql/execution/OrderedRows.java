package dev.stoa.sql.execution;

import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.key.ValueOrder;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Vector;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The rows of a {@link Window} in its order, with the partition and the ties of each. */
final class OrderedRows {
  final Batch batch;
  final Runs partitions;
  final Runs ties;
  private final List<SortKey> order;

  /** Divides the rows into runs of neighbours. */
  static final class Runs {
    private final int[] runOfRow;
    private final IntArrayList starts = new IntArrayList();

    private Runs(Batch sorted, List<SortKey> keys) {
      BytesVector forms = OrderedForm.encode(sorted, keys);
      this.runOfRow = new int[sorted.rows()];
      for (int row = 0; row < runOfRow.length; row++) {
        if (row == 0 || forms.compare(row, forms, row - 1) != 0) {
          starts.add(row);
        }
        runOfRow[row] = starts.size() - 1;
      }
      starts.add(runOfRow.length);
    }

    int numberOf(int row) {
      return runOfRow[row];
    }

    int start(int row) {
      return starts.getInt(runOfRow[row]);
    }

    /** Returns the first row after the run. */
    int end(int row) {
      return starts.getInt(runOfRow[row] + 1);
    }
  }

  OrderedRows(Batch rows, List<Integer> partition, List<SortKey> order) {
    List<SortKey> dividing =
        partition.stream().map(column -> new SortKey(column, false, false)).toList();
    List<SortKey> all = Stream.concat(dividing.stream(), order.stream()).toList();
    this.order = order;
    this.batch = rows.take(BytesSort.order(OrderedForm.encode(rows, all)), rows.rows());
    this.partitions = new Runs(batch, dividing);
    this.ties = new Runs(batch, all);
  }

  /** Returns the first row of a row's frame, or the first after it. */
  int edge(Window.Bound bound, int row, boolean isEnd) {
    int first = partitions.start(row);
    int end = partitions.end(row);
    if (bound instanceof Window.RowsAway away) {
      long distance = Math.max(-batch.rows(), Math.min(batch.rows(), away.rows()));
      return (int) Math.max(first, Math.min(end, row + distance + (isEnd ? 1 : 0)));
    }
    if (bound instanceof Window.AtValue value && !batch.column(value.limit()).isNull(row)) {
      return search(value, row, isEnd);
    }
    Runs runs = bound instanceof Window.Unbounded ? partitions : ties;
    return isEnd ? runs.end(row) : runs.start(row);
  }

  private int search(Window.AtValue bound, int row, boolean pastEqual) {
    Vector keys = batch.column(bound.key());
    Vector limits = batch.column(bound.limit());
    SortKey direction = order.get(0);
    int low = partitions.start(row);
    int high = partitions.end(row);
    while (low < high) {
      int middle = (low + high) >>> 1;
      int sign =
          keys.isNull(middle)
              ? (direction.nullsFirst() ? -1 : 1)
              : Integer.signum(ValueOrder.compare(keys, middle, limits, row))
                  * (direction.descending() ? -1 : 1);
      if (sign < 0 || (sign == 0 && pastEqual)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
}
