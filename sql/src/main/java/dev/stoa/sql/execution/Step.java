package dev.stoa.sql.execution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * An immutable part of a query's plan. To expressions, its column {@code i} has id {@code i + 1}.
 */
public interface Step extends Source {
  List<DataType> types();

  List<Step> inputs();

  /** Others call {@link Execution#open}. */
  Cursor open(Execution execution, List<WantedKeys> wanted);

  /** Describes the step, given the labels of its inputs' columns, one input after another. */
  Description describe(List<String> inputLabels);

  /** Returns a grouping step with an order and a limit added, or nothing for any other step. */
  default Optional<Step> top(List<SortKey> order, long limit) {
    return Optional.empty();
  }

  @Override
  default Step compute(ScanSpec spec) {
    return spec.equals(ScanSpec.select(null, columns())) ? this : new Compute(this, spec);
  }

  /** Returns an expression for each column. */
  default List<Expression> columns() {
    List<DataType> types = types();
    return IntStream.range(0, types.size())
        .<Expression>mapToObj(
            position -> new Expression.ColumnValue(position + 1, types.get(position)))
        .toList();
  }
}
