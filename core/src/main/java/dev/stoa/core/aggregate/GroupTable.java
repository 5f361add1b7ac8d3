package dev.stoa.core.aggregate;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** The groups seen so far, numbered from 0, with their accumulators. */
final class GroupTable {
  private static final int OUTPUT_ROWS = 16_384;

  private final List<Accumulator> accumulators;
  private final KeyNumbers keys;
  private int capacity;

  /** With no keys, the table starts with its one group. */
  GroupTable(List<DataType> keyTypes, List<Accumulator> accumulators) {
    this.keys = new KeyNumbers(keyTypes);
    this.accumulators = accumulators;
    if (keyTypes.isEmpty()) {
      groupOf(List.of());
    }
  }

  /** Returns the group of a single row. */
  @CanIgnoreReturnValue
  int groupOf(List<Vector> key) {
    return groupsOf(key, 1)[0];
  }

  /** Returns the group of each row, in an array that the next call overwrites. */
  int[] groupsOf(List<Vector> columns, int rows) {
    int[] groups = keys.add(new Batch(columns, rows));
    reserve();
    return groups;
  }

  Accumulator accumulator(int index) {
    return accumulators.get(index);
  }

  long heapBytes() {
    long bytes = keys.heapBytes();
    for (Accumulator accumulator : accumulators) {
      bytes += accumulator.heapBytes();
    }
    return bytes;
  }

  /** Passes on all groups, as batches of the keys followed by the state of each accumulator. */
  void forEachBatch(Consumer<Batch> action) {
    for (int from = 0; from < keys.size(); from += OUTPUT_ROWS) {
      int to = Math.min(keys.size(), from + OUTPUT_ROWS);
      List<Vector> columns = new ArrayList<>(keys.keys(from, to).columns());
      for (Accumulator accumulator : accumulators) {
        columns.add(accumulator.states(from, to));
      }
      action.accept(new Batch(columns, to - from));
    }
  }

  private void reserve() {
    if (keys.size() > capacity) {
      capacity = Math.max(keys.size(), 2 * capacity);
      accumulators.forEach(accumulator -> accumulator.resize(capacity));
    }
  }
}
