package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.execution.Join;
import dev.stoa.sql.function.Functions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/** Compiles a join. Each equality between its sides becomes a key, computed by the side's scan. */
final class Joining {
  private static final RexBuilder REX = new RexBuilder(Types.FACTORY);

  /** An equality, with each operand in terms of its own input. */
  private record Equality(RexNode left, RexNode right, boolean nullsMatch) {}

  private Joining() {}

  private static RexNode and(List<RexNode> conditions) {
    return RexUtil.composeConjunction(REX, conditions);
  }

  static Relation compile(
      org.apache.calcite.rel.core.Join join, ImmutableBitSet needed, Compiler compiler) {
    int leftWidth = join.getLeft().getRowType().getFieldCount();
    List<Equality> equalities = new ArrayList<>();
    List<RexNode> others = new ArrayList<>();
    for (RexNode conjunct : RelOptUtil.conjunctions(join.getCondition())) {
      equality(conjunct, leftWidth).ifPresentOrElse(equalities::add, () -> others.add(conjunct));
    }
    ImmutableBitSet read = needed.union(RelOptUtil.InputFinder.bits(others, null));
    ImmutableBitSet leftRead = read.intersect(ImmutableBitSet.range(leftWidth));
    Side left =
        new Side(
            compiler, join.getLeft(), leftRead, equalities.stream().map(Equality::left).toList());
    Side right =
        new Side(
            compiler,
            join.getRight(),
            read.except(leftRead).shift(-leftWidth),
            equalities.stream().map(Equality::right).toList());

    List<Join.Key> keys = new ArrayList<>();
    for (int i = 0; i < equalities.size(); i++) {
      List<Expression> sides = Functions.toCommonType(left.key(i), right.key(i));
      keys.add(
          new Join.Key(
              left.outputs.add(sides.get(0)),
              right.outputs.add(sides.get(1)),
              equalities.get(i).nullsMatch()));
    }
    int leftOutputs = left.outputs.expressions().size();
    Map<Integer, Expression> columns = new HashMap<>();
    left.addColumns(columns, 0, 0);
    right.addColumns(columns, leftWidth, leftOutputs);
    Expression condition =
        others.isEmpty() ? null : compiler.translate(List.of(and(others)), columns).get(0);
    return new Relation(
        new Join(kind(join), left.outputs.select(), right.outputs.select(), keys, condition),
        null,
        columns);
  }

  private static Optional<Equality> equality(RexNode condition, int leftWidth) {
    if (!(condition instanceof RexCall original)) {
      return Optional.empty();
    }
    RexCall call = RelOptUtil.collapseExpandedIsNotDistinctFromExpr(original, REX);
    boolean nullsMatch = call.getKind() == SqlKind.IS_NOT_DISTINCT_FROM;
    for (int first = 0; first < 2 && (nullsMatch || call.getKind() == SqlKind.EQUALS); first++) {
      RexNode left = call.getOperands().get(first);
      RexNode right = call.getOperands().get(1 - first);
      ImmutableBitSet leftColumns = RelOptUtil.InputFinder.bits(left);
      if (!leftColumns.isEmpty()
          && leftColumns.length() <= leftWidth
          && RelOptUtil.InputFinder.bits(right).nextSetBit(0) >= leftWidth) {
        return Optional.of(new Equality(left, RexUtil.shift(right, -leftWidth), nullsMatch));
      }
    }
    return Optional.empty();
  }

  private static Join.Kind kind(org.apache.calcite.rel.core.Join join) {
    return switch (join.getJoinType()) {
      case INNER -> Join.Kind.INNER;
      case LEFT -> Join.Kind.LEFT;
      case RIGHT -> Join.Kind.RIGHT;
      case FULL -> Join.Kind.FULL;
      default ->
          throw Failure.of(
              ErrorCode.UNSUPPORTED, "Stoa does not support %s joins.", join.getJoinType());
    };
  }

  /** One input, computed as the columns that are read and then the keys. */
  private static final class Side {
    private final List<Integer> read;
    private final ImmutableBitSet readPositions;
    private final Relation rows;
    final Outputs outputs;

    Side(Compiler compiler, RelNode input, ImmutableBitSet read, List<RexNode> keys) {
      List<RexNode> expressions = Compiler.references(input, read);
      expressions.addAll(keys);
      this.read = read.toList();
      this.readPositions = ImmutableBitSet.range(this.read.size());
      this.rows = compiler.compute(input, expressions);
      this.outputs = new Outputs(rows, readPositions);
    }

    Expression key(int index) {
      return rows.column(read.size() + index);
    }

    /** The shifts are what precedes this side in the logical join and in the step. */
    void addColumns(Map<Integer, Expression> columns, int logicalShift, int stepShift) {
      outputs
          .read(readPositions, stepShift)
          .forEach((position, column) -> columns.put(logicalShift + read.get(position), column));
    }
  }
}
