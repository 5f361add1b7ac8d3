package dev.stoa.sql.execution;

import dev.stoa.core.key.BytesTable;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * INTERSECT ALL or EXCEPT ALL: each row on the right pairs off with one equal row on the left, and
 * the result is the left rows that were paired, or those that were not.
 */
public record SetFilter(Step left, Step right, boolean keepsPaired) implements Step {
  @Override
  public List<DataType> types() {
    return left.types();
  }

  @Override
  public List<Step> inputs() {
    return List.of(left, right);
  }

  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    return new Pairing(execution);
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return new Description(
        keepsPaired ? "Intersect" : "Except", List.of(), inputLabels.subList(0, types().size()));
  }

  private final class Pairing implements Cursor {
    private final Execution execution;
    private final BytesTable distinctRows = new BytesTable();
    private final LongArrayList unpaired = new LongArrayList();
    private @Nullable Cursor leftRows;

    Pairing(Execution execution) {
      this.execution = execution;
    }

    @Override
    public @Nullable Batch next() {
      if (leftRows == null) {
        countRightRows();
        leftRows = execution.open(left);
      }
      for (Batch batch = leftRows.next(); batch != null; batch = leftRows.next()) {
        BytesVector rows = OrderedForm.encode(batch.columns(), batch.rows());
        int[] kept = new int[batch.rows()];
        int count = 0;
        for (int row = 0; row < batch.rows(); row++) {
          if (pair(distinctRows.find(rows, row)) == keepsPaired) {
            kept[count++] = row;
          }
        }
        if (count > 0) {
          return batch.take(kept, count);
        }
      }
      return null;
    }

    private boolean pair(int number) {
      if (number < 0 || unpaired.getLong(number) == 0) {
        return false;
      }
      unpaired.set(number, unpaired.getLong(number) - 1);
      return true;
    }

    private void countRightRows() {
      Cursor input = execution.open(right);
      long reserved = 0;
      for (Batch batch = input.next(); batch != null; batch = input.next()) {
        BytesVector rows = OrderedForm.encode(batch.columns(), batch.rows());
        for (int row = 0; row < batch.rows(); row++) {
          int number = distinctRows.add(rows, row);
          if (number == unpaired.size()) {
            unpaired.add(0);
          }
          unpaired.set(number, unpaired.getLong(number) + 1);
        }
        long bytes = distinctRows.heapBytes() + (long) Long.BYTES * unpaired.elements().length;
        execution.reserve(bytes - reserved, "a set operation");
        reserved = bytes;
      }
    }
  }
}
