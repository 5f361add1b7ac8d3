package dev.stoa.sql.plan;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/** Gets from a join's condition what is hidden in an OR. */
final class Conjuncts {
  private Conjuncts() {}

  /** Returns the parts of an AND, and each equality of columns that all arms of an OR ask for. */
  static List<RexNode> of(RexNode condition) {
    List<RexNode> conjuncts = new ArrayList<>();
    for (RexNode conjunct : RelOptUtil.conjunctions(condition)) {
      List<List<RexNode>> arms = armsOf(conjunct);
      if (arms.size() > 1) {
        arms.get(0).stream()
            .filter(
                part -> equatesColumns(part) && arms.stream().allMatch(arm -> arm.contains(part)))
            .forEach(conjuncts::add);
      }
      conjuncts.add(conjunct);
    }
    return conjuncts;
  }

  /** Returns what an OR implies for some of its columns, if each of its arms restricts them. */
  static Optional<RexNode> impliedFor(ImmutableBitSet columns, RexNode conjunct) {
    List<RexNode> implied = new ArrayList<>();
    for (List<RexNode> arm : armsOf(conjunct)) {
      List<RexNode> own = arm.stream().filter(part -> Joining.reads(part, columns)).toList();
      if (own.isEmpty()) {
        return Optional.empty();
      }
      implied.add(RexUtil.composeConjunction(Joining.REX, own));
    }
    return implied.size() < 2
        ? Optional.empty()
        : Optional.of(RexUtil.composeDisjunction(Joining.REX, implied));
  }

  /** Returns whether a condition is that two columns of one type are equal. */
  static boolean equatesColumns(RexNode condition) {
    return condition instanceof RexCall call
        && call.getKind() == SqlKind.EQUALS
        && call.getOperands().get(0) instanceof RexInputRef left
        && call.getOperands().get(1) instanceof RexInputRef right
        && Types.toCore(left.getType()).equals(Types.toCore(right.getType()));
  }

  private static List<List<RexNode>> armsOf(RexNode conjunct) {
    return RelOptUtil.disjunctions(conjunct).stream().map(RelOptUtil::conjunctions).toList();
  }
}
