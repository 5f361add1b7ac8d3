package dev.stoa.sql.plan;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.execution.Compute;
import dev.stoa.sql.execution.Constant;
import dev.stoa.sql.execution.Join;
import dev.stoa.sql.execution.Scan;
import dev.stoa.sql.execution.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;

/** Forecasts the rows of one statement's steps. */
final class Estimates {
  /**
   * The expected size of some rows.
   *
   * @param domains for each column, how many distinct values it could have if no filter had run
   */
  record Size(double rows, List<Double> domains) {
    Size {
      rows = Math.max(1, Math.min(rows, Long.MAX_VALUE));
    }

    static Size of(double rows, int columns) {
      return new Size(rows, Collections.nCopies(columns, Math.max(1, rows)));
    }
  }

  /** The domains of the two sides of an equality. */
  record Match(double left, double right) {}

  private record Filtered(long table, Expression filter) {}

  private final Statistics statistics;
  private final IdentityHashMap<Step, Size> sizes = new IdentityHashMap<>();
  private final Map<Filtered, Double> shares = new HashMap<>();

  Estimates(Statistics statistics) {
    this.statistics = statistics;
  }

  /**
   * Returns the pairs of an inner join. The values of the larger domain are taken to come from the
   * smaller, as those of a foreign key do; and several keys to be parts of one.
   */
  static double pairs(double leftRows, double rightRows, List<Match> keys) {
    double product = 1;
    double leftWidest = 1;
    double rightWidest = 1;
    for (Match key : keys) {
      product *= Math.min(key.left(), key.right());
      leftWidest = Math.max(leftWidest, key.left());
      rightWidest = Math.max(rightWidest, key.right());
    }
    return leftRows * rightRows / Math.min(product, Math.min(leftWidest, rightWidest));
  }

  Size of(Step step) {
    Size size = sizes.get(step);
    if (size == null) {
      size = compute(step);
      sizes.put(step, size);
    }
    return size;
  }

  private Size compute(Step step) {
    if (step instanceof Scan scan) {
      double rows = Math.max(1, scan.table().rowEstimate());
      return after(scan.spec(), rows * shareOf(scan), id -> rows);
    } else if (step instanceof Compute compute) {
      Size input = of(compute.input());
      double share = compute.spec().filter() == null ? 1 : Statistics.GUESS;
      return after(compute.spec(), input.rows() * share, id -> input.domains().get(id - 1));
    } else if (step instanceof Join join) {
      return ofJoin(join);
    } else if (step instanceof Constant constant) {
      return Size.of(constant.rows().rows(), step.types().size());
    }
    if (step.inputs().size() == 1
        && of(step.inputs().get(0)).domains().size() == step.types().size()) {
      return of(step.inputs().get(0));
    }
    return Size.of(
        step.inputs().stream().mapToDouble(input -> of(input).rows()).sum(), step.types().size());
  }

  private double shareOf(Scan scan) {
    Expression filter = scan.spec().filter();
    if (filter == null) {
      return 1;
    }
    return scan.asOf() != Table.NOW
        ? Statistics.GUESS
        : shares.computeIfAbsent(
            new Filtered(scan.table().id(), filter),
            unused -> statistics.shareOf(scan.table(), filter));
  }

  private static Size after(ScanSpec spec, double passing, IntFunction<Double> domainOf) {
    List<Double> domains = new ArrayList<>();
    for (Expression output : spec.outputs()) {
      domains.add(
          Expressions.columnsOf(output).stream()
              .mapToDouble(column -> domainOf.apply(column.columnId()))
              .max()
              .orElse(1));
    }
    double rows = passing;
    if (spec.aggregated()) {
      rows = Math.min(passing * Statistics.GUESS, domains.stream().reduce(1.0, (a, b) -> a * b));
      domains.addAll(Collections.nCopies(spec.aggregates().size(), Math.max(1, rows)));
    }
    return new Size(Math.min(rows, (double) spec.limit()), domains);
  }

  private Size ofJoin(Join join) {
    Size left = of(join.left());
    Size right = of(join.right());
    List<Double> domains = new ArrayList<>(left.domains());
    domains.addAll(right.domains());
    List<Match> keys = new ArrayList<>();
    for (Join.Key key : join.keys()) {
      Match match = new Match(left.domains().get(key.left()), right.domains().get(key.right()));
      keys.add(match);
      domains.set(key.left(), Math.min(match.left(), match.right()));
      domains.set(left.domains().size() + key.right(), Math.min(match.left(), match.right()));
    }
    double pairs =
        pairs(left.rows(), right.rows(), keys) * (join.condition() == null ? 1 : Statistics.GUESS);
    double rows =
        switch (join.kind()) {
          case INNER -> pairs;
          case LEFT -> Math.max(pairs, left.rows());
          case RIGHT -> Math.max(pairs, right.rows());
          case FULL -> Math.max(pairs, left.rows() + right.rows());
          case SEMI -> Math.min(pairs, left.rows());
          case ANTI -> left.rows();
        };
    return new Size(
        rows, join.kind().givesPairs() ? domains : domains.subList(0, left.domains().size()));
  }
}
