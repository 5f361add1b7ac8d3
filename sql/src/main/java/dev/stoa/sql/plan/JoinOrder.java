package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Compiles a tree of inner joins in an order of its own: it keeps joining the two parts whose
 * result should be smallest. Parts that no equality connects are joined last. Columns keep the
 * positions that they have at the top of the tree.
 */
final class JoinOrder {
  /** Choosing takes time in the cube of the inputs. Past this, they are joined as written. */
  private static final int MAX_ORDERED_INPUTS = 32;

  private record Input(int offset, RelNode node) {}

  /** Some of the inputs, joined. {@code domains} are by position. */
  private record Part(
      Relation rows, ImmutableBitSet columns, double size, Map<Integer, Double> domains) {}

  private final Compiler compiler;
  private final ImmutableBitSet needed;
  private final List<Input> inputs = new ArrayList<>();
  private final List<RexNode> pending = new ArrayList<>();

  /** For each column that is equated with others, all of those that must be equal. */
  private final Map<Integer, List<RexInputRef>> equals = new HashMap<>();

  private JoinOrder(Compiler compiler, ImmutableBitSet needed) {
    this.compiler = compiler;
    this.needed = needed;
  }

  static Relation compile(Join root, ImmutableBitSet needed, Compiler compiler) {
    JoinOrder order = new JoinOrder(compiler, needed);
    order.collect(root, 0);
    return order.joinAll();
  }

  private void collect(RelNode node, int offset) {
    if (!(node instanceof Join join) || join.getJoinType() != JoinRelType.INNER) {
      inputs.add(new Input(offset, node));
      return;
    }
    collect(join.getLeft(), offset);
    collect(join.getRight(), offset + join.getLeft().getRowType().getFieldCount());
    for (RexNode conjunct : Conjuncts.of(RexUtil.shift(join.getCondition(), offset))) {
      pending.add(conjunct);
      if (Conjuncts.equatesColumns(conjunct)) {
        equate(((RexCall) conjunct).getOperands());
      }
    }
  }

  private void equate(List<RexNode> columns) {
    List<RexInputRef> all =
        columns.stream()
            .map(RexInputRef.class::cast)
            .flatMap(column -> equals.getOrDefault(column.getIndex(), List.of(column)).stream())
            .distinct()
            .toList();
    all.forEach(column -> equals.put(column.getIndex(), all));
  }

  private Relation joinAll() {
    ImmutableBitSet read = stillRead();
    List<Part> parts = new ArrayList<>();
    for (Input input : inputs) {
      parts.add(filtered(compiler.compileAt(input.offset(), input.node(), read)));
    }
    while (parts.size() > 1) {
      int[] pair = choose(parts);
      Part right = parts.remove(pair[1]);
      parts.set(pair[0], join(parts.get(pair[0]), right));
    }
    return parts.get(0).rows();
  }

  private Part filtered(Relation rows) {
    List<RexNode> own = takeConditionsOn(rows.positions());
    pending.forEach(other -> Conjuncts.impliedFor(rows.positions(), other).ifPresent(own::add));
    Expression condition = compiler.condition(own, rows.columns());
    return measure(condition == null ? rows : rows.where(condition));
  }

  private Part measure(Relation rows) {
    List<Integer> positions = rows.positions().asList();
    Estimates.Size size = compiler.estimates().of(rows.select(rows.columns(positions)));
    Map<Integer, Double> domains = new HashMap<>();
    positions.forEach(position -> domains.put(position, size.domains().get(domains.size())));
    return new Part(rows, rows.positions(), size.rows(), domains);
  }

  private int[] choose(List<Part> parts) {
    int[] best = {0, 1};
    double least = Double.POSITIVE_INFINITY;
    boolean connected = false;
    for (int i = 0;
        i < parts.size() && parts.size() > 2 && parts.size() <= MAX_ORDERED_INPUTS;
        i++) {
      for (int j = i + 1; j < parts.size(); j++) {
        List<Estimates.Match> keys = keys(parts.get(i), parts.get(j));
        double rows = Estimates.pairs(parts.get(i).size(), parts.get(j).size(), keys);
        if (keys.isEmpty() ? !connected && rows < least : !connected || rows < least) {
          best = new int[] {i, j};
          least = rows;
          connected = !keys.isEmpty();
        }
      }
    }
    return best;
  }

  private List<Estimates.Match> keys(Part left, Part right) {
    return Stream.concat(pending.stream(), impliedEqualities(left, right).stream())
        .flatMap(
            condition -> Joining.Equality.of(condition, left.columns(), right.columns()).stream())
        .map(key -> new Estimates.Match(domain(key.left(), left), domain(key.right(), right)))
        .toList();
  }

  private static double domain(RexNode key, Part part) {
    return Objects.requireNonNull(part.domains().get(RelOptUtil.InputFinder.bits(key).nth(0)));
  }

  /** Returns {@code a = c} if {@code a = b} and {@code b = c}, and no condition says so itself. */
  private List<RexNode> impliedEqualities(Part left, Part right) {
    Set<List<RexInputRef>> seen = new HashSet<>();
    for (RexNode condition : pending) {
      if (Conjuncts.equatesColumns(condition)
          && Joining.Equality.of(condition, left.columns(), right.columns()).isPresent()) {
        seen.add(equals.get(RelOptUtil.InputFinder.bits(condition).nth(0)));
      }
    }
    List<RexNode> implied = new ArrayList<>();
    for (int position : left.columns()) {
      List<RexInputRef> all = equals.get(position);
      if (all != null && seen.add(all)) {
        oneOf(all, right)
            .map(
                other ->
                    Joining.REX.makeCall(
                        SqlStdOperatorTable.EQUALS, oneOf(all, left).orElseThrow(), other))
            .ifPresent(implied::add);
      }
    }
    return implied;
  }

  private static Optional<RexInputRef> oneOf(List<RexInputRef> columns, Part part) {
    return columns.stream().filter(column -> part.columns().get(column.getIndex())).findFirst();
  }

  private Part join(Part left, Part right) {
    List<RexNode> conditions = impliedEqualities(left, right);
    conditions.addAll(takeConditionsOn(left.columns().union(right.columns())));
    return measure(
        Joining.join(
            dev.stoa.sql.execution.Join.Kind.INNER,
            left.rows(),
            right.rows(),
            conditions,
            stillRead(),
            compiler));
  }

  private List<RexNode> takeConditionsOn(ImmutableBitSet columns) {
    Predicate<RexNode> covered =
        condition -> columns.contains(RelOptUtil.InputFinder.bits(condition));
    List<RexNode> taken = new ArrayList<>(pending.stream().filter(covered).toList());
    pending.removeIf(covered);
    return taken;
  }

  private ImmutableBitSet stillRead() {
    return needed.union(RelOptUtil.InputFinder.bits(pending, null));
  }
}
