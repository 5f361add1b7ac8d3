package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import dev.stoa.sql.execution.Join;
import dev.stoa.sql.function.Functions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/** Compiles a join. Each equality between its sides becomes a key, computed by the side's scan. */
final class Joining {
  static final RexBuilder REX = new RexBuilder(Types.FACTORY);

  /** An equality of which each operand reads one side. */
  record Equality(RexNode left, RexNode right, boolean nullsMatch) {
    /** Takes the positions of the sides' columns. */
    static Optional<Equality> of(RexNode condition, ImmutableBitSet left, ImmutableBitSet right) {
      if (!(condition instanceof RexCall original)) {
        return Optional.empty();
      }
      RexCall call = RelOptUtil.collapseExpandedIsNotDistinctFromExpr(original, REX);
      boolean nullsMatch = call.getKind() == SqlKind.IS_NOT_DISTINCT_FROM;
      for (int first = 0; first < 2 && (nullsMatch || call.getKind() == SqlKind.EQUALS); first++) {
        RexNode one = call.getOperands().get(first);
        RexNode other = call.getOperands().get(1 - first);
        if (reads(one, left) && reads(other, right)) {
          return Optional.of(new Equality(one, other, nullsMatch));
        }
      }
      return Optional.empty();
    }
  }

  private Joining() {}

  /** Returns whether an expression reads some of these columns, and no others. */
  static boolean reads(RexNode expression, ImmutableBitSet columns) {
    ImmutableBitSet read = RelOptUtil.InputFinder.bits(expression);
    return !read.isEmpty() && columns.contains(read);
  }

  static Relation compile(
      org.apache.calcite.rel.core.Join join, ImmutableBitSet needed, Compiler compiler) {
    if (join.getJoinType() == JoinRelType.INNER) {
      return JoinOrder.compile(join, needed, compiler);
    }
    ImmutableBitSet read = needed.union(RelOptUtil.InputFinder.bits(join.getCondition()));
    return join(
        Join.Kind.valueOf(join.getJoinType().name()),
        compiler.compileAt(0, join.getLeft(), read),
        compiler.compileAt(join.getLeft().getRowType().getFieldCount(), join.getRight(), read),
        Conjuncts.of(join.getCondition()),
        needed,
        compiler);
  }

  /** Joins two relations whose columns have different positions, and keeps those positions. */
  static Relation join(
      Join.Kind kind,
      Relation left,
      Relation right,
      List<RexNode> conjuncts,
      ImmutableBitSet needed,
      Compiler compiler) {
    List<Equality> equalities = new ArrayList<>();
    List<RexNode> others = new ArrayList<>();
    for (RexNode conjunct : conjuncts) {
      Equality.of(conjunct, left.positions(), right.positions())
          .ifPresentOrElse(equalities::add, () -> others.add(conjunct));
    }
    ImmutableBitSet read = needed.union(RelOptUtil.InputFinder.bits(others, null));
    ImmutableBitSet leftRead = read.intersect(left.positions());
    ImmutableBitSet rightRead = read.intersect(right.positions());
    Outputs leftOutputs = new Outputs(left, leftRead);
    Outputs rightOutputs = new Outputs(right, rightRead);
    List<Join.Key> keys = new ArrayList<>();
    for (Equality equality : equalities) {
      List<Expression> sides =
          Functions.toCommonType(
              compiler.translate(List.of(equality.left()), left.columns()).get(0),
              compiler.translate(List.of(equality.right()), right.columns()).get(0));
      keys.add(
          new Join.Key(
              leftOutputs.add(sides.get(0)),
              rightOutputs.add(sides.get(1)),
              equality.nullsMatch()));
    }
    Map<Integer, Expression> columns = leftOutputs.read(leftRead, 0);
    columns.putAll(rightOutputs.read(rightRead, leftOutputs.expressions().size()));
    Join join =
        compiler.join(
            kind,
            leftOutputs.select(),
            rightOutputs.select(),
            keys,
            compiler.condition(others, columns));
    columns.keySet().removeIf(position -> !needed.get(position));
    return new Relation(join, null, columns);
  }
}
