package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.execution.AtMostOne;
import dev.stoa.sql.execution.Join;
import dev.stoa.sql.execution.Step;
import dev.stoa.sql.function.Functions;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Compiles an aggregation. Aggregates over the DISTINCT values of an expression first group by it
 * too, in a scan of their own; several such scans are joined on the grouping keys.
 */
final class Aggregation {

  private static final Aggregate COUNT_ROWS = new Aggregate(Aggregate.Kind.COUNT, null);

  /** An aggregate of all values, or of the distinct ones. */
  private record Measure(Aggregate aggregate, boolean distinct) {
    /** Measures of the same branch are computed together. */
    Optional<Expression> branch() {
      return distinct ? Optional.ofNullable(aggregate.argument()) : Optional.empty();
    }
  }

  private final Compiler compiler;
  private final Relation rows;
  private final List<Expression> keys;

  /** Where each measure is in the result. */
  private final Map<Measure, Expression> results = new HashMap<>();

  private Aggregation(Compiler compiler, Relation rows, List<Expression> keys) {
    this.compiler = compiler;
    this.rows = rows;
    this.keys = keys;
  }

  static Relation compile(org.apache.calcite.rel.core.Aggregate node, Compiler compiler) {
    if (node.getGroupType() != org.apache.calcite.rel.core.Aggregate.Group.SIMPLE) {
      throw Failure.of(ErrorCode.UNSUPPORTED, "Stoa does not support grouping sets.");
    }
    ImmutableBitSet.Builder read = node.getGroupSet().rebuild();
    for (AggregateCall call : node.getAggCallList()) {
      read.addAll(call.getArgList());
      if (call.hasFilter()) {
        read.set(call.filterArg);
      }
    }
    Relation rows = compiler.compile(node.getInput(), read.build());
    return new Aggregation(compiler, rows, rows.columns(node.getGroupSet().toList()))
        .compile(node.getAggCallList());
  }

  private Relation compile(List<AggregateCall> calls) {
    Map<Integer, Measure> measures = new LinkedHashMap<>();
    Map<Integer, Expression> columns = new HashMap<>();
    boolean singleRow = false;
    for (int i = 0; i < calls.size(); i++) {
      AggregateCall call = calls.get(i);
      if (call.getAggregation().getKind() == SqlKind.LITERAL_AGG) {
        columns.put(keys.size() + i, Translator.literal((RexLiteral) call.rexList.get(0)));
      } else {
        measures.put(keys.size() + i, measure(call));
        singleRow |= call.getAggregation().getKind() == SqlKind.SINGLE_VALUE;
      }
    }
    Set<Measure> wanted = new LinkedHashSet<>(measures.values());
    Measure rowCount = new Measure(COUNT_ROWS, false);
    if (singleRow) {
      wanted.add(rowCount);
    }
    Step step = joinBranches(wanted);
    if (singleRow) {
      step =
          new AtMostOne(
              step, ((ColumnValue) Objects.requireNonNull(results.get(rowCount))).columnId() - 1);
    }
    for (int key = 0; key < keys.size(); key++) {
      columns.put(key, new ColumnValue(key + 1, keys.get(key).type()));
    }
    measures.forEach(
        (position, measure) -> columns.put(position, Objects.requireNonNull(results.get(measure))));
    return new Relation(step, null, columns);
  }

  private Measure measure(AggregateCall call) {
    Aggregate.Kind kind =
        switch (call.getAggregation().getKind()) {
          case COUNT -> Aggregate.Kind.COUNT;
          case SUM -> Aggregate.Kind.SUM;
          case AVG -> Aggregate.Kind.AVG;
          case MIN, SINGLE_VALUE -> Aggregate.Kind.MIN;
          case MAX -> Aggregate.Kind.MAX;
          default -> throw Functions.unsupported(call.getAggregation().getName());
        };
    List<Expression> arguments = rows.columns(call.getArgList());
    if (arguments.size() > 1 && call.isDistinct()) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "Stoa does not support COUNT DISTINCT of several values.");
    }
    Expression argument = arguments.isEmpty() ? null : arguments.get(0);
    for (Expression other : arguments.stream().skip(1).toList()) { // COUNT(a, b) needs both.
      argument =
          onlyIf(
              Expressions.call(Operator.NOT, Expressions.call(Operator.IS_NULL, other)), argument);
    }
    if (call.hasFilter()) {
      argument = onlyIf(rows.column(call.filterArg), argument);
    }
    boolean distinct =
        call.isDistinct() && kind != Aggregate.Kind.MIN && kind != Aggregate.Kind.MAX;
    return new Measure(new Aggregate(kind, argument), distinct);
  }

  private static Expression onlyIf(Expression condition, @Nullable Expression argument) {
    Expression value = argument == null ? new Literal(DataType.INT, 1) : argument;
    return Expressions.call(
        Operator.CASE,
        Expressions.cast(condition, DataType.BOOLEAN),
        value,
        new Literal(value.type(), null));
  }

  private Step joinBranches(Set<Measure> measures) {
    Map<Optional<Expression>, List<Measure>> branches =
        measures.stream()
            .collect(
                Collectors.groupingBy(Measure::branch, LinkedHashMap::new, Collectors.toList()));
    List<Join.Key> joinKeys =
        IntStream.range(0, keys.size()).mapToObj(key -> new Join.Key(key, key, true)).toList();
    Step joined = null;
    int width = 0;
    for (Map.Entry<Optional<Expression>, List<Measure>> branch : branches.entrySet()) {
      List<Aggregate> aggregates = branch.getValue().stream().map(Measure::aggregate).toList();
      Step step =
          branch
              .getKey()
              .map(value -> ofDistinct(value, aggregates))
              .orElseGet(() -> group(keys, aggregates));
      joined = joined == null ? step : compiler.join(Join.Kind.INNER, joined, step, joinKeys, null);
      width += keys.size();
      for (Measure measure : branch.getValue()) {
        results.put(measure, new ColumnValue(++width, measure.aggregate().type()));
      }
    }
    return joined == null ? group(keys, List.of()) : joined;
  }

  private Step ofDistinct(Expression value, List<Aggregate> aggregates) {
    Step distinct = group(Stream.concat(keys.stream(), Stream.of(value)).toList(), List.of());
    List<Expression> columns = distinct.columns();
    return distinct.compute(
        ScanSpec.aggregate(
            null,
            columns.subList(0, keys.size()),
            aggregates.stream()
                .map(aggregate -> new Aggregate(aggregate.kind(), columns.get(keys.size())))
                .toList()));
  }

  private Step group(List<Expression> by, List<Aggregate> aggregates) {
    return rows.source().compute(ScanSpec.aggregate(rows.filter(), by, aggregates));
  }
}
