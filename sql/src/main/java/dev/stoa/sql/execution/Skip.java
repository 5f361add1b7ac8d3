package dev.stoa.sql.execution;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Drops the first rows of its input: OFFSET. */
public record Skip(Step input, long count) implements Step {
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
    Cursor rows = execution.open(input);
    return new Cursor() {
      private long left = count;

      @Override
      public @Nullable Batch next() {
        for (Batch batch = rows.next(); batch != null; batch = rows.next()) {
          int skipped = (int) Math.min(left, batch.rows());
          left -= skipped;
          if (skipped < batch.rows()) {
            return batch.slice(skipped, batch.rows());
          }
        }
        return null;
      }
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    return new Description("Skip", List.of("offset: " + count), inputLabels);
  }
}
