package dev.stoa.core.aggregate;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.key.BytesTable;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** The groups seen so far, numbered from 0, with their accumulators. */
final class GroupTable {
  private static final int OUTPUT_ROWS = 16_384;

  private final List<DataType> keyTypes;
  private final List<Accumulator> accumulators;
  private final BytesTable keys = new BytesTable();
  private final CodeSlots codeSlots = new CodeSlots();
  private int[] slots = {};
  private int[] groups = {};
  private int capacity;

  /** With no keys, the table starts with its one group. */
  GroupTable(List<DataType> keyTypes, List<Accumulator> accumulators) {
    this.keyTypes = keyTypes;
    this.accumulators = accumulators;
    if (keyTypes.isEmpty()) {
      groupOf(List.of());
    }
  }

  /** Returns the group of a single row. */
  @CanIgnoreReturnValue
  int groupOf(List<Vector> key) {
    int group = keys.add(OrderedForm.encode(key, 1), 0);
    reserve();
    return group;
  }

  /** Returns the group of each row, in an array that the next call overwrites. */
  int[] groupsOf(List<Vector> columns, int rows) {
    if (groups.length < rows) {
      groups = new int[rows];
      slots = new int[rows];
    }
    if (codeSlots.locate(columns, rows, slots)) {
      int[] known = codeSlots.groups();
      learnSlots(columns, rows, known);
      for (int row = 0; row < rows; row++) {
        groups[row] = known[slots[row]] - 1;
      }
    } else {
      PlainBytesVector forms = OrderedForm.encode(columns, rows);
      for (int row = 0; row < rows; row++) {
        groups[row] = keys.add(forms, row);
      }
    }
    reserve();
    return groups;
  }

  /** Looks up the first row of each slot that is not yet known. */
  private void learnSlots(List<Vector> columns, int rows, int[] known) {
    int[] firstRows = groups;
    int count = 0;
    for (int row = 0; row < rows; row++) {
      if (known[slots[row]] == 0) {
        known[slots[row]] = -1;
        firstRows[count++] = row;
      }
    }
    if (count > 0) {
      PlainBytesVector forms =
          OrderedForm.encode(new Batch(columns, rows).take(firstRows, count).columns(), count);
      for (int i = 0; i < count; i++) {
        known[slots[firstRows[i]]] = keys.add(forms, i) + 1;
      }
    }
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
      BytesVector forms = keys.strings().take(IntStream.range(from, to).toArray(), to - from);
      List<Vector> columns = new ArrayList<>(OrderedForm.decode(keyTypes, forms).columns());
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
