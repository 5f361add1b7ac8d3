package dev.stoa.core.scan;

import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.core.vector.PlainBytesVector;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Keeps the first rows of an order, in memory proportional to their number. One thread. */
final class TopRows {
  private static final int MIN_SLACK_ROWS = 1024;

  private final List<SortKey> order;
  private final long limit;
  private final LongSupplier memoryBytes;
  private final BatchBuilder candidates;
  private @Nullable Batch last;
  private byte[] lastKey = {};

  TopRows(List<DataType> types, List<SortKey> order, long limit, LongSupplier memoryBytes) {
    this.order = order;
    this.limit = limit;
    this.memoryBytes = memoryBytes;
    this.candidates = new BatchBuilder(types);
  }

  /** Returns a row that every row of the result must precede or be, once there is one. */
  @Nullable Batch threshold() {
    return last;
  }

  /** Copies what it needs of the batch. */
  void add(Batch batch) {
    if (last == null) {
      candidates.append(batch, 0, batch.rows());
    } else {
      PlainBytesVector keys = OrderedForm.encode(batch, order);
      for (int row = 0; row < batch.rows(); row++) {
        if (Arrays.compareUnsigned(
                keys.data(), keys.start(row), keys.end(row), lastKey, 0, lastKey.length)
            < 0) {
          candidates.append(batch, row, row + 1);
        }
      }
    }
    long surplus = candidates.rows() - limit;
    if (surplus >= Math.max(limit, last == null ? 0 : MIN_SLACK_ROWS)
        || (surplus > 0 && isFull())) {
      Batch kept = drain();
      candidates.append(kept, 0, kept.rows());
      if (kept.rows() > 0) {
        last = kept.slice(kept.rows() - 1, kept.rows());
        lastKey = OrderedForm.encode(last, order).get(0);
      }
    }
  }

  /** Sorting needs room for the sort keys and a copy beside the rows. */
  boolean isFull() {
    return 3 * candidates.valueBytes() > memoryBytes.getAsLong();
  }

  /** Returns the best rows so far, in order, and forgets them. */
  Batch drain() {
    Batch rows = candidates.build();
    return rows.take(
        BytesSort.order(OrderedForm.encode(rows, order)), (int) Math.min(limit, rows.rows()));
  }
}
