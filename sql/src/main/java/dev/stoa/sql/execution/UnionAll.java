package dev.stoa.sql.execution;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The rows of each input in turn. The inputs have the same types. */
public record UnionAll(List<DataType> types, List<Step> inputs) implements Step {
  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    Iterator<Step> unopened = inputs.iterator();
    return new Cursor() {
      private Cursor current = execution.open(unopened.next(), wanted);

      @Override
      public @Nullable Batch next() {
        Batch batch = current.next();
        while (batch == null && unopened.hasNext()) {
          current = execution.open(unopened.next(), wanted);
          batch = current.next();
        }
        return batch;
      }
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return new Description("Union all", List.of(), inputLabels.subList(0, types.size()));
  }
}
