package dev.stoa.sql.execution;

import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.sql.syntax.SqlText;
import java.util.List;

/** Computes, for each row, expressions with functions that the nodes lack. */
public record Evaluate(Step input, Formulas formulas) implements Step {
  @Override
  public List<DataType> types() {
    return Formulas.typesOf(formulas.results());
  }

  @Override
  public List<Step> inputs() {
    return List.of(input);
  }

  @Override
  public Cursor open(Execution execution) {
    Cursor rows = execution.open(input);
    return () -> {
      Batch batch = rows.next();
      return batch == null ? null : formulas.evaluate(batch);
    };
  }

  @Override
  public Description describe(List<String> inputLabels) {
    SqlText text = formulas.naming(inputLabels);
    return Description.of("Evaluate", ScanSpec.select(null, formulas.results()), text);
  }
}
