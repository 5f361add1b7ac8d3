package dev.stoa.sql.plan;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;

/**
 * Turns an IN or EXISTS that a filter demands, or forbids, into one join. That is possible if the
 * subquery reads the outer row only in its own WHERE. Other subqueries take the longer way through
 * the {@link Decorrelator}.
 */
final class SemiJoins {
  private final Filter filter;
  private final RexBuilder rex;
  private final int width;

  /** The join for one subquery, but for its left input. */
  private record Test(JoinRelType type, RelNode rows, List<RexNode> conditions) {}

  private SemiJoins(Filter filter) {
    this.filter = filter;
    this.rex = filter.getCluster().getRexBuilder();
    this.width = filter.getRowType().getFieldCount();
  }

  static RelNode introduce(RelNode node) {
    List<RelNode> inputs = node.getInputs().stream().map(SemiJoins::introduce).toList();
    RelNode rewritten =
        inputs.equals(node.getInputs()) ? node : node.copy(node.getTraitSet(), inputs);
    return rewritten instanceof Filter filter && hasSubquery(filter.getCondition())
        ? new SemiJoins(filter).rewrite()
        : rewritten;
  }

  /** The plain conditions come first, and those with other subqueries last. */
  private RelNode rewrite() {
    List<RexNode> plain = new ArrayList<>();
    List<Test> tests = new ArrayList<>();
    List<RexNode> others = new ArrayList<>();
    for (RexNode conjunct : RelOptUtil.conjunctions(filter.getCondition())) {
      if (hasSubquery(conjunct)) {
        asTest(conjunct).ifPresentOrElse(tests::add, () -> others.add(conjunct));
      } else {
        plain.add(conjunct);
      }
    }
    RelNode rows = filter.getInput();
    rows = plain.isEmpty() ? rows : LogicalFilter.create(rows, and(plain));
    for (Test test : tests) {
      rows =
          LogicalJoin.create(
              rows,
              introduce(test.rows()),
              List.of(),
              and(test.conditions()),
              Set.of(),
              test.type());
    }
    return others.isEmpty() ? rows : filter.copy(filter.getTraitSet(), rows, and(others));
  }

  private Optional<Test> asTest(RexNode conjunct) {
    boolean negated = conjunct.getKind() == SqlKind.NOT;
    if (!((negated ? ((RexCall) conjunct).getOperands().get(0) : conjunct)
            instanceof RexSubQuery subquery)
        || (subquery.getKind() != SqlKind.IN && subquery.getKind() != SqlKind.EXISTS)) {
      return Optional.empty();
    }
    RelNode rows = subquery.rel;
    List<RexNode> values = List.copyOf(rex.identityProjects(rows.getRowType()));
    if (rows instanceof Project project && !WindowCall.isIn(project.getProjects())) {
      values = project.getProjects();
      rows = project.getInput();
    }
    List<RexNode> conditions = new ArrayList<>();
    for (RexNode sought : subquery.getOperands()) {
      RexNode value = values.get(conditions.size());
      // NOT IN is unknown, and so not true, wherever a NULL might be a match.
      if (negated && (sought.getType().isNullable() || value.getType().isNullable())) {
        return Optional.empty();
      }
      conditions.add(rex.makeCall(SqlStdOperatorTable.EQUALS, sought, onJoinedRow(value)));
    }
    if (rows instanceof Filter where) {
      List<RexNode> own = new ArrayList<>();
      for (RexNode part : RelOptUtil.conjunctions(where.getCondition())) {
        if (RexUtil.containsCorrelation(part) && !hasSubquery(part)) {
          conditions.add(onJoinedRow(part));
        } else {
          own.add(part);
        }
      }
      rows =
          own.isEmpty()
              ? where.getInput()
              : where.copy(where.getTraitSet(), where.getInput(), and(own));
    }
    Set<CorrelationId> used = RelOptUtil.getVariablesUsed(rows);
    boolean possible =
        !conditions.isEmpty()
            && conditions.stream().noneMatch(SemiJoins::hasSubquery)
            && Collections.disjoint(used, filter.getVariablesSet());
    return possible
        ? Optional.of(new Test(negated ? JoinRelType.ANTI : JoinRelType.SEMI, rows, conditions))
        : Optional.empty();
  }

  /** Moves an expression of the subquery to the row that has the outer columns in front. */
  private RexNode onJoinedRow(RexNode expression) {
    return expression.accept(
        new RexShuttle() {
          @Override
          public RexNode visitInputRef(RexInputRef column) {
            return new RexInputRef(width + column.getIndex(), column.getType());
          }

          @Override
          public RexNode visitFieldAccess(RexFieldAccess access) {
            return access.getReferenceExpr() instanceof RexCorrelVariable variable
                    && filter.getVariablesSet().contains(variable.id)
                ? RexInputRef.of(access.getField().getIndex(), filter.getRowType())
                : access;
          }
        });
  }

  private RexNode and(List<RexNode> conditions) {
    return RexUtil.composeConjunction(rex, conditions);
  }

  private static boolean hasSubquery(RexNode expression) {
    return RexUtil.SubQueryFinder.find(expression) != null;
  }
}
