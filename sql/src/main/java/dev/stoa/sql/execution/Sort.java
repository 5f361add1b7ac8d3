package dev.stoa.sql.execution;

import dev.stoa.core.key.BytesSort;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.List;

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
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    HeldRows held = new HeldRows(execution, "a sort");
    return held.whole(
        execution.open(input, wanted),
        () -> {
          Batch all = held.takeAll(types());
          return Batches.gather(all, BytesSort.order(OrderedForm.encode(all, order)));
        });
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return new Description("Sort", List.of(Description.order(order, inputLabels)), inputLabels);
  }
}
