package dev.stoa.sql.execution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.IntegerVector;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link Join}. It reads the input that should be smaller, builds a table of it, and only
 * then starts the other, whose scans get the table's keys as a filter.
 *
 * <p>If the first input outgrows the forecast, the join reads on from whichever it holds less of,
 * and builds on the first to end. So a wrong forecast costs time, but little memory.
 */
final class JoinCursor implements Cursor {
  /** So many rows are held whatever was expected of the other input. */
  private static final int FEW_ROWS = 100_000;

  private static final int BUDGET_SHARES = 4;

  private final Join join;
  private final Execution execution;
  private final JoinInput left;
  private final JoinInput right;
  private @Nullable Cursor joined;

  JoinCursor(Join join, Execution execution, List<WantedKeys> wanted) {
    this.join = join;
    this.execution = execution;
    this.left = new JoinInput(join, true, execution, wanted);
    this.right = new JoinInput(join, false, execution, wanted);
  }

  @Override
  public @Nullable Batch next() {
    if (joined == null) {
      joined = new Matcher(readSmaller());
    }
    Batch batch = joined.next();
    if (batch == null) {
      joined = Cursor.of(List.of());
      left.held.release();
      right.held.release();
    }
    return batch;
  }

  private JoinInput readSmaller() {
    JoinInput next = left.expectedRows() < right.expectedRows() ? left : right;
    double mostRows = Math.max(FEW_ROWS, other(next).expectedRows());
    boolean asForecast = true;
    while (next.holdMore()) {
      asForecast &=
          next.held.rows() <= mostRows
              && next.held.bytes() <= execution.budgetBytes() / BUDGET_SHARES;
      if (!asForecast) {
        next = left.held.bytes() < right.held.bytes() ? left : right;
      }
    }
    return next;
  }

  private JoinInput other(JoinInput input) {
    return input.isLeft ? right : left;
  }

  /** The table of the build side's rows, and the probe side's way past it. */
  private final class Matcher implements Cursor {
    private final JoinInput build;
    private final JoinInput probe;
    private final Cursor probeRows;
    private final JoinTable table;
    private final long buildRowBytes;
    private final long[] buildMatched;
    private int[] probePositions = {};
    private int[] buildPositions = {};
    private Cursor current = Cursor.of(List.of());
    private boolean probeEnded;

    Matcher(JoinInput build) {
      this.build = build;
      this.probe = other(build);
      this.probeRows = probe.held.followedBy(probe::next);
      this.table = new JoinTable(join, build);
      this.buildRowBytes = Batches.widestRow(table.rows);
      this.buildMatched = Bits.none(table.rows.rows());
      if (join.tactics().sendsKeys() && !probe.keepsUnmatched) {
        sendKeys();
      }
      String report =
          "built on: " + (build.isLeft ? "first" : "second") + " input, rows: " + table.rows.rows();
      execution.report(join, () -> report);
    }

    private void sendKeys() {
      for (int i = 0; i < join.keys().size(); i++) {
        int column = join.keys().get(i).of(probe.isLeft);
        table
            .valuesOf(i, join.keys().get(i).nullsMatch())
            .ifPresent(keys -> probe.want(WantedKeys.of(column, probe.types.get(column), keys)));
      }
    }

    @Override
    public @Nullable Batch next() {
      Batch batch = current.next();
      while (batch == null && !probeEnded) {
        Batch more = table.isEmpty() && !probe.keepsUnmatched ? null : probeRows.next();
        probeEnded = more == null;
        current = more == null ? build.alone(table.rows, buildMatched) : new Probe(more);
        batch = current.next();
      }
      return batch;
    }

    /** The result for one batch of the probe side, which may be far larger than the batch. */
    private final class Probe implements Cursor {
      private final Batch rows;
      private final int[] firstCandidates;
      private final long[] matched;
      private final int pairsAtOnce;
      private int row = -1;
      private int candidate = JoinTable.NONE;
      private @Nullable Cursor rest;

      Probe(Batch rows) {
        this.rows = rows;
        this.firstCandidates = table.find(probe.keys(rows));
        this.matched = Bits.none(rows.rows());
        this.pairsAtOnce = Batches.rowsPerBatch(buildRowBytes + Batches.widestRow(rows));
        if (probePositions.length < pairsAtOnce) {
          probePositions = new int[pairsAtOnce];
          buildPositions = new int[pairsAtOnce];
        }
        if (!join.kind().givesPairs() && join.condition() == null) {
          markByKeys();
          rest = probe.alone(rows, matched);
        }
      }

      @Override
      public @Nullable Batch next() {
        while (rest == null) {
          execution.checkNotCancelled();
          int found = findPairs();
          if (found == 0) {
            rest = probe.alone(rows, matched);
          } else {
            int accepted = accept(found);
            if (accepted > 0 && join.kind().givesPairs()) {
              return pairs(accepted);
            }
          }
        }
        return rest.next();
      }

      /** Visits each row of the table once at most, however many rows match it. */
      private void markByKeys() {
        for (int sought = 0; sought < rows.rows(); sought++) {
          int match = firstCandidates[sought];
          if (match != JoinTable.NONE) {
            Bits.set(matched, sought);
          }
          while (match != JoinTable.NONE && !Bits.get(buildMatched, match)) {
            Bits.set(buildMatched, match);
            match = table.after(match);
          }
        }
      }

      private int findPairs() {
        int count = 0;
        while (count < pairsAtOnce) {
          if (candidate != JoinTable.NONE) {
            probePositions[count] = row;
            buildPositions[count++] = candidate;
            candidate = table.after(candidate);
          } else if (row + 1 < rows.rows()) {
            candidate = firstCandidates[++row];
          } else {
            break;
          }
        }
        return count;
      }

      /** Keeps the pairs that satisfy the condition, marks their rows, and returns their number. */
      private int accept(int count) {
        Expression condition = join.condition();
        IntegerVector verdicts =
            condition == null ? null : (IntegerVector) Batches.evaluate(condition, pairs(count));
        int kept = 0;
        for (int pair = 0; pair < count; pair++) {
          if (verdicts == null || (!verdicts.isNull(pair) && verdicts.get(pair) != 0)) {
            Bits.set(matched, probePositions[pair]);
            Bits.set(buildMatched, buildPositions[pair]);
            probePositions[kept] = probePositions[pair];
            buildPositions[kept++] = buildPositions[pair];
          }
        }
        return kept;
      }

      private Batch pairs(int count) {
        return probe.beside(
            rows.take(probePositions, count), table.rows.take(buildPositions, count));
      }
    }
  }
}
