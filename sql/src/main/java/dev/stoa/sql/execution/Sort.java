package dev.stoa.sql.execution;

import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Orders all of its input, in memory. */
public record Sort(Step input, List<SortKey> order) implements Step {
  @Override
  public List<DataType> types() {
    return input.types();
  }

  @Override
  public List<Step> inputs() {
    return List.of(input);
  }

  @Override
  public Cursor open(Execution execution) {
    Cursor rows = execution.open(input);
    HeldRows held = new HeldRows(execution, "a sort");
    return new Cursor() {
      private @Nullable Cursor sorted;

      @Override
      public @Nullable Batch next() {
        if (sorted == null) {
          held.readAll(rows);
          Batch all = held.takeAll(types());
          sorted = Batches.gather(all, BytesSort.order(OrderedForm.encode(all, order)));
        }
        Batch batch = sorted.next();
        if (batch == null) {
          sorted = Cursor.of(List.of());
          held.release();
        }
        return batch;
      }
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return new Description("Sort", List.of(Description.order(order, inputLabels)), inputLabels);
  }
}
