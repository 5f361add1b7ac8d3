package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Correlate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.logical.LogicalAggregate;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Turns correlated subqueries into joins. The <em>domain</em> of a subquery is the distinct values
 * of the outer columns that it reads. The subquery is rewritten to give its rows for the whole
 * domain at once, each with its domain row in front, and is then joined to the outer rows on those
 * values.
 *
 * <p>Calcite's own decorrelator gives wrong answers, for instance when a subquery compares one
 * column with two outer ones, aggregates no rows, or has an outer join.
 */
final class Decorrelator {
  private final Correlate correlate;
  private final RexBuilder rex;

  /** The outer columns that the subquery reads. */
  private final ImmutableBitSet outerColumns;

  private final int width;
  private final RelNode domain;

  private Decorrelator(Correlate correlate) {
    this.correlate = correlate;
    this.rex = correlate.getCluster().getRexBuilder();
    this.outerColumns = outerColumnsOf(correlate.getRight());
    this.width = outerColumns.cardinality();
    this.domain = distinct(correlate.getLeft(), outerColumns.asList());
  }

  /**
   * Returns the distinct values of some columns. It looks past the subqueries that were joined
   * before, or each would triple the work of the next.
   */
  private static RelNode distinct(RelNode rows, List<Integer> columns) {
    if (rows instanceof Join join
        && join.getJoinType() == JoinRelType.LEFT
        && columns.stream().allMatch(column -> column < widthOf(join.getLeft()))) {
      return distinct(join.getLeft(), columns);
    }
    if (rows instanceof Project project
        && columns.stream()
            .allMatch(column -> project.getProjects().get(column) instanceof RexInputRef)) {
      return distinct(
          project.getInput(),
          columns.stream()
              .map(column -> ((RexInputRef) project.getProjects().get(column)).getIndex())
              .toList());
    }
    List<RexNode> chosen =
        columns.stream().<RexNode>map(column -> RexInputRef.of(column, rows.getRowType())).toList();
    return LogicalAggregate.create(
        project(rows, chosen), List.of(), ImmutableBitSet.range(columns.size()), null, List.of());
  }

  /** Works from the inside out: to an inner subquery, columns from further out are constants. */
  static RelNode decorrelate(RelNode node) {
    List<RelNode> inputs = node.getInputs().stream().map(Decorrelator::decorrelate).toList();
    RelNode rewritten =
        inputs.equals(node.getInputs()) ? node : node.copy(node.getTraitSet(), inputs);
    return rewritten instanceof Correlate correlate
        ? new Decorrelator(correlate).toJoin()
        : rewritten;
  }

  private RelNode toJoin() {
    RelNode outer = correlate.getLeft();
    if (width == 0) {
      return join(outer, correlate.getRight(), correlate.getJoinType(), List.of());
    }
    RelNode subquery = forDomain(correlate.getRight());
    RelNode joined =
        join(
            outer,
            subquery,
            correlate.getJoinType(),
            sameDomainRow(outer, outerColumns::nth, subquery));
    List<RexNode> columns = references(joined, 0, widthOf(outer));
    columns.addAll(references(joined, widthOf(outer) + width, widthOf(joined)));
    return project(joined, columns);
  }

  /** Returns the node's rows for every row of the domain, whose columns come first. */
  private RelNode forDomain(RelNode node) {
    if (outerColumnsOf(node).isEmpty()) {
      return join(domain, node, JoinRelType.INNER, List.of());
    } else if (node instanceof Filter filter) {
      return LogicalFilter.create(
          forDomain(filter.getInput()), bind(filter.getCondition(), column -> column + width, 0));
    } else if (node instanceof Project project) {
      RelNode input = forDomain(project.getInput());
      List<RexNode> columns = references(input, 0, width);
      project
          .getProjects()
          .forEach(expression -> columns.add(bind(expression, column -> column + width, 0)));
      return project(input, columns);
    } else if (node instanceof Aggregate aggregate
        && aggregate.getGroupType() == Aggregate.Group.SIMPLE) {
      return aggregateForDomain(aggregate);
    } else if (node instanceof Join join && join.getJoinType() != JoinRelType.FULL) {
      return joinForDomain(join);
    } else if (node instanceof SetOp operation) {
      return operation.copy(
          operation.getTraitSet(), operation.getInputs().stream().map(this::forDomain).toList());
    } else if (node instanceof Sort sort && sort.fetch == null && sort.offset == null) {
      return forDomain(sort.getInput());
    }
    throw Failure.of(
        ErrorCode.UNSUPPORTED,
        "Stoa does not support LIMIT, OFFSET or FULL JOIN in a correlated subquery.");
  }

  private RelNode aggregateForDomain(Aggregate aggregate) {
    List<AggregateCall> calls = new ArrayList<>();
    RelNode input = forDomain(aggregate.getInput());
    for (AggregateCall call : aggregate.getAggCallList()) {
      calls.add(
          call.adaptTo(
              input,
              call.getArgList().stream().map(column -> column + width).toList(),
              call.hasFilter() ? call.filterArg + width : -1,
              aggregate.hasEmptyGroup(),
              false));
    }
    ImmutableBitSet keys = ImmutableBitSet.range(width).union(aggregate.getGroupSet().shift(width));
    RelNode groups = LogicalAggregate.create(input, List.of(), keys, null, calls);
    if (aggregate.getGroupCount() > 0) {
      return groups;
    }
    // Without keys there is one row even where there is nothing to aggregate.
    RelNode all =
        join(domain, groups, JoinRelType.LEFT, sameDomainRow(domain, column -> column, groups));
    List<RexNode> columns = references(all, 0, width);
    for (AggregateCall call : aggregate.getAggCallList()) {
      RexNode value = rex.makeInputRef(all, width + columns.size());
      SqlKind kind = call.getAggregation().getKind();
      if (kind == SqlKind.COUNT) {
        value =
            rex.makeCall(SqlStdOperatorTable.COALESCE, value, rex.makeZeroLiteral(call.getType()));
      }
      columns.add(
          withType(kind == SqlKind.LITERAL_AGG ? call.rexList.get(0) : value, call.getType()));
    }
    return project(all, columns);
  }

  /** A side needs the domain if it reads it, or if the join keeps its unmatched rows. */
  private RelNode joinForDomain(Join join) {
    JoinRelType type = join.getJoinType();
    boolean onRight = type == JoinRelType.RIGHT || !outerColumnsOf(join.getRight()).isEmpty();
    boolean onLeft =
        type == JoinRelType.LEFT
            || !type.projectsRight()
            || !onRight
            || !outerColumnsOf(join.getLeft()).isEmpty();
    RelNode left = onLeft ? forDomain(join.getLeft()) : join.getLeft();
    RelNode right = onRight ? forDomain(join.getRight()) : join.getRight();
    int leftShift = onLeft ? width : 0;
    int rightShift = leftShift + (onRight ? width : 0);
    IntUnaryOperator moved =
        column -> column + (column < widthOf(join.getLeft()) ? leftShift : rightShift);
    int domainStart = onLeft && type != JoinRelType.RIGHT ? 0 : widthOf(left);

    List<RexNode> conditions =
        new ArrayList<>(List.of(bind(join.getCondition(), moved, domainStart)));
    if (onLeft && onRight) {
      conditions.addAll(sameDomainRow(left, column -> column, right));
    }
    RelNode joined = join(left, right, type, conditions);
    List<RexNode> columns = references(joined, domainStart, domainStart + width);
    IntStream.range(0, widthOf(join))
        .map(moved)
        .forEach(column -> columns.add(rex.makeInputRef(joined, column)));
    return project(joined, columns);
  }

  /** Moves an expression's own columns, and makes it read the outer ones from the domain. */
  private RexNode bind(RexNode expression, IntUnaryOperator moved, int domainStart) {
    return expression.accept(
        new RexShuttle() {
          @Override
          public RexNode visitInputRef(RexInputRef column) {
            return new RexInputRef(moved.applyAsInt(column.getIndex()), column.getType());
          }

          @Override
          public RexNode visitCall(RexCall original) {
            RexNode bound = super.visitCall(original);
            if (!(bound instanceof RexCall call) || !(call.getOperator() instanceof WindowCall)) {
              return bound;
            }
            // Each row of the domain has partitions of its own.
            List<RexNode> operands = new ArrayList<>(call.getOperands());
            for (int column = 0; column < width; column++) {
              operands.add(new RexInputRef(domainStart + column, typeOf(domain, column)));
            }
            return call.clone(call.getType(), operands);
          }

          @Override
          public RexNode visitFieldAccess(RexFieldAccess access) {
            if (!isOuter(access)) {
              return access;
            }
            int position = outerColumns.indexOf(access.getField().getIndex());
            return withType(
                new RexInputRef(domainStart + position, typeOf(domain, position)),
                access.getType());
          }
        });
  }

  private ImmutableBitSet outerColumnsOf(RelNode node) {
    ImmutableBitSet.Builder columns = ImmutableBitSet.builder();
    node.getInputs().forEach(input -> columns.addAll(outerColumnsOf(input)));
    node.accept(
        new RexShuttle() {
          @Override
          public RexNode visitFieldAccess(RexFieldAccess access) {
            if (isOuter(access)) {
              columns.set(access.getField().getIndex());
            }
            return access;
          }
        });
    return columns.build();
  }

  private boolean isOuter(RexFieldAccess access) {
    return access.getReferenceExpr() instanceof RexCorrelVariable variable
        && variable.id.equals(correlate.getCorrelationId());
  }

  /** Returns join conditions that match columns on the left with the first ones on the right. */
  private List<RexNode> sameDomainRow(RelNode left, IntUnaryOperator leftColumn, RelNode right) {
    return IntStream.range(0, width)
        .mapToObj(
            i ->
                rex.makeCall(
                    SqlStdOperatorTable.IS_NOT_DISTINCT_FROM,
                    rex.makeInputRef(left, leftColumn.applyAsInt(i)),
                    new RexInputRef(widthOf(left) + i, typeOf(right, i))))
        .toList();
  }

  /** Calcite insists on types that agree even in whether they admit NULL. */
  private RexNode withType(RexNode value, RelDataType type) {
    if (!SqlTypeUtil.equalSansNullability(value.getType(), type)) {
      throw Compiler.unsupportedSubquery();
    }
    return value.getType().equals(type) ? value : rex.makeAbstractCast(type, value, false);
  }

  private RelNode join(RelNode left, RelNode right, JoinRelType type, List<RexNode> conditions) {
    return LogicalJoin.create(
        left, right, List.of(), RexUtil.composeConjunction(rex, conditions), Set.of(), type);
  }

  private static RelNode project(RelNode input, List<RexNode> columns) {
    return LogicalProject.create(input, List.of(), columns, (List<String>) null, Set.of());
  }

  private static List<RexNode> references(RelNode node, int from, int to) {
    return Compiler.references(node, ImmutableBitSet.range(from, to));
  }

  private static int widthOf(RelNode node) {
    return node.getRowType().getFieldCount();
  }

  private static RelDataType typeOf(RelNode node, int column) {
    return node.getRowType().getFieldList().get(column).getType();
  }
}
