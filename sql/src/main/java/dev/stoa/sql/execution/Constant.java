package dev.stoa.sql.execution;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.List;
import java.util.stream.IntStream;

/** Rows that the plan itself holds. */
public record Constant(List<DataType> types, Batch rows) implements Step {
  @Override
  public List<Step> inputs() {
    return List.of();
  }

  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    return Cursor.of(List.of(rows));
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return new Description(
        "Values",
        List.of("rows: " + rows.rows()),
        IntStream.range(0, types.size()).mapToObj(position -> "col" + position).toList());
  }
}
