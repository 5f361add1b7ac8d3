package dev.stoa.sql.execution;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import java.util.List;

/** Fails a subquery that is used as a value if a column, which counts its rows, exceeds one. */
public record AtMostOne(Step input, int countColumn) implements Step {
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
    Cursor rows = execution.open(input, wanted);
    return () -> {
      Batch batch = rows.next();
      for (int row = 0; batch != null && row < batch.rows(); row++) {
        if (Values.get(DataType.BIGINT, batch.column(countColumn), row) instanceof Long count
            && count > 1) {
          throw Failure.invalidValue("A subquery that is used as a value gave more than one row.");
        }
      }
      return batch;
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return new Description("Check for at most one row", List.of(), inputLabels);
  }
}
