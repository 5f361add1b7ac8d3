package dev.stoa.sql.plan;

import com.google.common.math.LongMath;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BatchBuilder;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Constant;
import dev.stoa.sql.execution.Join.Tactics;
import dev.stoa.sql.execution.Lookup;
import dev.stoa.sql.execution.Scan;
import dev.stoa.sql.execution.SetFilter;
import dev.stoa.sql.execution.Skip;
import dev.stoa.sql.execution.Source;
import dev.stoa.sql.execution.Step;
import dev.stoa.sql.execution.UnionAll;
import dev.stoa.sql.syntax.QueryText;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelDigest;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.TableScan;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/** Turns a logical plan into the steps of one statement, doing as much as it can in the scans. */
final class Compiler {
  /** A WITH query is run anew at each use, so nesting them multiplies the work. */
  private static final int MAX_OPERATORS = 100_000;

  private final Tables tables;
  private final QueryText query;
  private final boolean pushdown;
  private final Estimates estimates;
  private final Map<RelDigest, Relation> reusable = new HashMap<>();
  private int operators;

  Compiler(Tables tables, QueryText query, boolean pushdown, Statistics statistics) {
    this.estimates = new Estimates(statistics);
    this.tables = tables;
    this.query = query;
    this.pushdown = pushdown;
  }

  QueryPlan compile(RelNode plan, List<Integer> columns, List<String> columnNames) {
    Relation result = compile(plan, ImmutableBitSet.of(columns));
    return new QueryPlan(
        columnNames,
        result.select(result.columns(columns)),
        reusable.values().stream().map(rows -> (Step) rows.source()).toList());
  }

  /** Returns a node's rows, with at least the needed columns. */
  Relation compile(RelNode node, ImmutableBitSet needed) {
    if (++operators > MAX_OPERATORS) {
      throw Failure.limitExceeded(
          "The query's plan has more than the limit of %d operators.", MAX_OPERATORS);
    }
    if (node instanceof TableScan scan) {
      return scan(scan.getTable().getQualifiedName(), needed);
    } else if (node instanceof Filter filter) {
      return filter(filter, needed);
    } else if (node instanceof Project project) {
      return project(project, needed);
    } else if (node instanceof org.apache.calcite.rel.core.Aggregate aggregate) {
      return once(aggregate, () -> Aggregation.compile(aggregate, this));
    } else if (node instanceof Sort sort) {
      return sort.fetch == null && sort.offset == null
          ? sort(sort, needed)
          : once(sort, () -> sort(sort, allColumns(sort)));
    } else if (node instanceof Join join) {
      return Joining.compile(join, needed, this);
    } else if (node instanceof SetOp operation) {
      return setOperation(operation, needed);
    } else if (node instanceof org.apache.calcite.rel.core.Values values) {
      return values(values);
    }
    throw Failure.of(ErrorCode.UNSUPPORTED, "Stoa cannot run %s.", node.getRelTypeName());
  }

  /** Compiles an input of a join, whose columns are at {@code offset} among the needed ones. */
  Relation compileAt(int offset, RelNode input, ImmutableBitSet needed) {
    ImmutableBitSet own = needed.intersect(allColumns(input).shift(offset));
    ImmutableBitSet inInput = own.shift(-offset);
    Relation rows = compile(input, inInput);
    return rows.withColumns(zip(own, rows.columns(inInput.asList())));
  }

  Estimates estimates() {
    return estimates;
  }

  dev.stoa.sql.execution.Join join(
      dev.stoa.sql.execution.Join.Kind kind,
      Step left,
      Step right,
      List<dev.stoa.sql.execution.Join.Key> keys,
      @Nullable Expression condition) {
    Tactics tactics = new Tactics(estimates.of(left).rows(), estimates.of(right).rows(), pushdown);
    return new dev.stoa.sql.execution.Join(kind, left, right, keys, condition, tactics);
  }

  /** Returns the AND of some conditions, or null for none. */
  @Nullable Expression condition(List<RexNode> conjuncts, Map<Integer, Expression> columns) {
    List<Expression> parts =
        translate(conjuncts, columns).stream()
            .map(conjunct -> Expressions.cast(conjunct, DataType.BOOLEAN))
            .toList();
    return parts.size() > 1
        ? Expressions.call(Operator.AND, parts)
        : parts.isEmpty() ? null : parts.get(0);
  }

  static Failure unsupportedSubquery() {
    return Failure.of(
        ErrorCode.UNSUPPORTED,
        "Stoa does not support this kind of correlated subquery. Write it as a join.");
  }

  List<Expression> translate(List<RexNode> nodes, Map<Integer, Expression> columns) {
    return new Translator(query.parameters(), columns).translate(nodes);
  }

  /** Returns a node's rows with these expressions as their columns, from position 0. */
  private Relation compute(RelNode input, List<RexNode> expressions) {
    Windowing.Windowed computed = Windowing.compile(input, expressions, this);
    Relation rows = computed.rows();
    return rows.withColumns(
        zip(
            ImmutableBitSet.range(expressions.size()),
            translate(computed.expressions(), rows.columns())));
  }

  private Relation scan(List<String> path, ImmutableBitSet needed) {
    Table present = tables.get(path.get(path.size() - 1));
    long asOf = tables.snapshotIn(query, path.size() == 1 ? "" : path.get(0), present);
    Table table = asOf == Table.NOW ? present : present.at(asOf);
    List<Expression> columns =
        needed.asList().stream()
            .map(position -> PlannerSchema.column(table.schema(), position))
            .toList();
    if (pushdown) {
      Source source =
          spec -> {
            Scan scan = new Scan(table, asOf, spec);
            return Lookup.insteadOf(scan).orElse(scan);
          };
      return new Relation(source, null, zip(needed, columns));
    }
    Step read = new Scan(table, asOf, ScanSpec.select(null, columns));
    return new Relation(read, null, zip(needed, read.columns()));
  }

  private Relation project(Project project, ImmutableBitSet needed) {
    Relation computed =
        compute(
            project.getInput(), needed.asList().stream().map(project.getProjects()::get).toList());
    return renumber(computed, needed);
  }

  private Relation filter(Filter filter, ImmutableBitSet needed) {
    Relation rows =
        compile(
            filter.getInput(), needed.union(RelOptUtil.InputFinder.bits(filter.getCondition())));
    Expression condition =
        condition(RelOptUtil.conjunctions(filter.getCondition()), rows.columns());
    return condition == null ? rows : rows.where(condition);
  }

  /**
   * Makes one step of equal nodes. Which rows a limit keeps may differ from run to run, and groups
   * are usually far fewer than the rows behind them.
   */
  private Relation once(RelNode node, Supplier<Relation> compilation) {
    Relation rows = reusable.get(node.getRelDigest());
    if (rows == null) {
      rows = compilation.get();
      reusable.put(node.getRelDigest(), rows);
    }
    return rows;
  }

  private Relation sort(Sort sort, ImmutableBitSet needed) {
    List<RelFieldCollation> keys = sort.getCollation().getFieldCollations();
    Relation rows =
        compile(sort.getInput(), needed.union(ImmutableBitSet.of(sort.getCollation().getKeys())));
    long offset = count(sort.offset, 0);
    long limit = LongMath.saturatedAdd(offset, count(sort.fetch, ScanSpec.NO_LIMIT));
    Relation top =
        orderGroups(rows, keys, limit).orElseGet(() -> orderRows(rows, needed, keys, limit));
    return offset == 0
        ? top
        : new Relation(new Skip((Step) top.source(), offset), null, top.columns());
  }

  /** Adds the order and limit to the step that groups, if the keys are its columns. */
  private static Optional<Relation> orderGroups(
      Relation rows, List<RelFieldCollation> keys, long limit) {
    List<SortKey> order = new ArrayList<>();
    for (RelFieldCollation key : keys) {
      if (!(rows.column(key.getFieldIndex()) instanceof Expression.ColumnValue column)) {
        return Optional.empty();
      }
      order.add(sortKey(key, column.columnId() - 1));
    }
    return rows.filter() == null && rows.source() instanceof Step step
        ? step.top(order, limit).map(ordered -> new Relation(ordered, null, rows.columns()))
        : Optional.empty();
  }

  private static Relation orderRows(
      Relation rows, ImmutableBitSet needed, List<RelFieldCollation> keys, long limit) {
    Outputs outputs = new Outputs(rows, needed);
    List<SortKey> order =
        keys.stream()
            .map(key -> sortKey(key, outputs.add(rows.column(key.getFieldIndex()))))
            .toList();
    Step ordered;
    if (limit != ScanSpec.NO_LIMIT) {
      ordered =
          rows.source()
              .compute(ScanSpec.select(rows.filter(), outputs.expressions()).top(order, limit));
    } else {
      ordered =
          order.isEmpty()
              ? outputs.select()
              : new dev.stoa.sql.execution.Sort(outputs.select(), order);
    }
    return new Relation(ordered, null, outputs.read(needed, 0));
  }

  private static SortKey sortKey(RelFieldCollation key, int column) {
    return new SortKey(
        column,
        key.getDirection().isDescending(),
        key.nullDirection == RelFieldCollation.NullDirection.FIRST);
  }

  private static long count(@Nullable RexNode node, long absent) {
    return node == null
        ? absent
        : Objects.requireNonNull(((RexLiteral) node).getValueAs(BigDecimal.class)).longValueExact();
  }

  private Relation setOperation(SetOp operation, ImmutableBitSet needed) {
    boolean union = operation.kind == SqlKind.UNION;
    ImmutableBitSet columns = union && operation.all ? needed : allColumns(operation);
    List<DataType> types =
        columns.asList().stream()
            .map(
                column -> Types.toCore(operation.getRowType().getFieldList().get(column).getType()))
            .toList();
    List<Step> inputs = new ArrayList<>();
    for (RelNode input : operation.getInputs()) {
      Relation rows = compute(input, references(input, columns));
      List<Expression> outputs =
          IntStream.range(0, types.size())
              .mapToObj(i -> Expressions.cast(rows.column(i), types.get(i)))
              .toList();
      inputs.add(
          operation.all
              ? rows.select(outputs)
              : rows.source().compute(ScanSpec.aggregate(rows.filter(), outputs, List.of())));
    }
    Step result = inputs.get(0);
    if (union) {
      result = new UnionAll(types, inputs);
      result =
          operation.all
              ? result
              : result.compute(ScanSpec.aggregate(null, result.columns(), List.of()));
    } else {
      for (Step other : inputs.subList(1, inputs.size())) {
        result = new SetFilter(result, other, operation.kind == SqlKind.INTERSECT);
      }
    }
    return renumber(Relation.of(result), columns);
  }

  private static Relation values(org.apache.calcite.rel.core.Values values) {
    List<DataType> types =
        values.getRowType().getFieldList().stream()
            .map(field -> Types.toCore(field.getType()))
            .toList();
    BatchBuilder rows = new BatchBuilder(types);
    for (List<RexLiteral> tuple : values.getTuples()) {
      List<@Nullable Object> row = new ArrayList<>();
      tuple.forEach(literal -> row.add(Translator.literal(literal).value()));
      rows.appendRow(row);
    }
    return Relation.of(new Constant(types, rows.build()));
  }

  /** Returns a list, which the caller may extend, of references to a node's columns. */
  static List<RexNode> references(RelNode node, ImmutableBitSet columns) {
    List<RexNode> references = new ArrayList<>();
    columns.forEach(column -> references.add(RexInputRef.of(column, node.getRowType())));
    return references;
  }

  /** Moves a relation's first columns to these positions. */
  private static Relation renumber(Relation relation, ImmutableBitSet positions) {
    return relation.withColumns(
        zip(positions, relation.columns(ImmutableBitSet.range(positions.cardinality()).asList())));
  }

  private static Map<Integer, Expression> zip(
      ImmutableBitSet positions, List<Expression> expressions) {
    Map<Integer, Expression> columns = new HashMap<>();
    for (int position : positions) {
      columns.put(position, expressions.get(columns.size()));
    }
    return columns;
  }

  private static ImmutableBitSet allColumns(RelNode node) {
    return ImmutableBitSet.range(node.getRowType().getFieldCount());
  }
}
