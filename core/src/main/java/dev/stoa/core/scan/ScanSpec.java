package dev.stoa.core.scan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a scan computes: it filters rows, computes or aggregates, and then orders and limits.
 *
 * @param filter a BOOLEAN; rows for which it is not true are dropped
 * @param outputs the result's columns; if {@code aggregated}, the grouping keys
 * @param aggregated whether there is one row for each group. With no keys there is always one group
 * @param aggregates further columns of the result, after the keys
 * @param order positions in the result; it needs a limit unless the scan is aggregated
 */
public record ScanSpec(
    @Nullable Expression filter,
    List<Expression> outputs,
    boolean aggregated,
    List<Aggregate> aggregates,
    List<SortKey> order,
    long limit) {
  public static final long NO_LIMIT = Long.MAX_VALUE;

  public ScanSpec {
    outputs = List.copyOf(outputs);
    aggregates = List.copyOf(aggregates);
    order = List.copyOf(order);
    if (filter != null && !filter.type().equals(DataType.BOOLEAN)) {
      throw Failure.invalidRequest("A filter must be a BOOLEAN, not %s.", filter.type());
    }
    if (!aggregated && !aggregates.isEmpty()) {
      throw Failure.invalidRequest("Only an aggregated scan can have aggregates.");
    }
    if (limit < 0) {
      throw Failure.invalidRequest("A limit cannot be negative.");
    }
    if (!aggregated && !order.isEmpty() && limit == NO_LIMIT) {
      throw Failure.invalidRequest("An ordered scan needs a limit.");
    }
    int width = outputs.size() + aggregates.size();
    for (SortKey key : order) {
      if (key.column() < 0 || key.column() >= width) {
        throw Failure.invalidRequest(
            "Cannot order by column %d of a result that has %d.", key.column(), width);
      }
    }
  }

  public static ScanSpec select(@Nullable Expression filter, List<Expression> outputs) {
    return new ScanSpec(filter, outputs, false, List.of(), List.of(), NO_LIMIT);
  }

  public static ScanSpec aggregate(
      @Nullable Expression filter, List<Expression> keys, List<Aggregate> aggregates) {
    return new ScanSpec(filter, keys, true, aggregates, List.of(), NO_LIMIT);
  }

  /** Returns this scan with its order, which may be empty, and its limit replaced. */
  public ScanSpec top(List<SortKey> newOrder, long newLimit) {
    return new ScanSpec(filter, outputs, aggregated, aggregates, newOrder, newLimit);
  }

  /** Returns this scan with one more condition, which sees only rows that passed the filter. */
  public ScanSpec and(Expression condition) {
    Expression both =
        filter == null ? condition : Expressions.call(Operator.AND, filter, condition);
    return new ScanSpec(both, outputs, aggregated, aggregates, order, limit);
  }

  /** Returns this scan with each of its expressions replaced by one of the same type. */
  public ScanSpec map(UnaryOperator<Expression> change) {
    return new ScanSpec(
        filter == null ? null : change.apply(filter),
        outputs.stream().map(change).toList(),
        aggregated,
        aggregates.stream()
            .map(
                call ->
                    call.argument() == null
                        ? call
                        : new Aggregate(call.kind(), change.apply(call.argument())))
            .toList(),
        order,
        limit);
  }

  /** Returns whether rows of the result follow from each page as it is read. */
  public boolean streamsRows() {
    return !aggregated && order.isEmpty();
  }

  public List<DataType> resultTypes() {
    return Stream.concat(
            outputs.stream().map(Expression::type), aggregates.stream().map(Aggregate::type))
        .toList();
  }

  /** Returns the columns that the scan reads. */
  public Set<Expression.ColumnValue> columns() {
    Set<Expression.ColumnValue> columns = new LinkedHashSet<>();
    if (filter != null) {
      columns.addAll(Expressions.columnsOf(filter));
    }
    outputs.forEach(output -> columns.addAll(Expressions.columnsOf(output)));
    for (Aggregate aggregate : aggregates) {
      if (aggregate.argument() != null) {
        columns.addAll(Expressions.columnsOf(aggregate.argument()));
      }
    }
    return columns;
  }
}
