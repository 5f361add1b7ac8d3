package dev.stoa.sql.execution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.key.BytesTable;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Runs a {@link Join}. It needs no estimates to build on the smaller input: it always reads from
 * the input of which it holds less, so the first to end is the smaller. The other then streams
 * past.
 */
final class JoinCursor implements Cursor {
  private static final int NONE = -1;

  private final Join join;
  private final Execution execution;
  private final Side left;
  private final Side right;
  private @Nullable Cursor joined;

  JoinCursor(Join join, Execution execution) {
    this.join = join;
    this.execution = execution;
    this.left = new Side(true);
    this.right = new Side(false);
  }

  @Override
  public @Nullable Batch next() {
    while (joined == null) {
      Side smaller = left.held.bytes() < right.held.bytes() ? left : right;
      if (!smaller.held.readFrom(smaller.rows)) {
        joined = new Matcher(smaller, smaller.isLeft ? right : left);
      }
    }
    Batch batch = joined.next();
    if (batch == null) {
      joined = Cursor.of(List.of());
      left.held.release();
      right.held.release();
    }
    return batch;
  }

  /** One input. */
  private final class Side {
    final boolean isLeft;
    final boolean keepsUnmatched;
    final List<DataType> types;
    final Cursor rows;
    final HeldRows held = new HeldRows(execution, "a join");

    Side(boolean isLeft) {
      Step step = isLeft ? join.left() : join.right();
      this.isLeft = isLeft;
      this.keepsUnmatched =
          join.kind() == Join.Kind.FULL
              || join.kind() == (isLeft ? Join.Kind.LEFT : Join.Kind.RIGHT);
      this.types = step.types();
      this.rows = execution.open(step);
    }

    Vector column(Batch batch, Join.Key key) {
      return batch.column(isLeft ? key.left() : key.right());
    }

    BytesVector keys(Batch batch) {
      return OrderedForm.encode(
          join.keys().stream().map(key -> column(batch, key)).toList(), batch.rows());
    }

    /** Joins rows of this side to as many of the other. */
    Batch beside(Batch own, Batch other) {
      return isLeft ? Batches.sideBySide(own, other) : Batches.sideBySide(other, own);
    }

    /** Returns the rows that an outer join adds for a batch. */
    Cursor unmatched(Batch batch, BitSet matched) {
      if (!keepsUnmatched) {
        return Cursor.of(List.of());
      }
      Cursor alone =
          Batches.gather(
              batch, IntStream.range(0, batch.rows()).filter(row -> !matched.get(row)).toArray());
      List<DataType> otherTypes = (isLeft ? right : left).types;
      return () -> {
        Batch own = alone.next();
        return own == null ? null : beside(own, Batches.nulls(otherTypes, own.rows()));
      };
    }
  }

  /** The table of the build side's rows, and the probe side's way past it. */
  private final class Matcher implements Cursor {
    private final Side build;
    private final Side probe;
    private final Cursor probeRows;
    private final Batch buildRows;
    private final long buildRowBytes;
    private final BytesTable distinctKeys = new BytesTable();

    /** For each key's number its first row, and for each row the next with the same key. */
    private final int[] firstRows;

    private final int[] nextRows;
    private final BitSet buildMatched = new BitSet();
    private Cursor current = Cursor.of(List.of());
    private boolean probeEnded;

    Matcher(Side build, Side probe) {
      this.build = build;
      this.probe = probe;
      this.probeRows = probe.held.followedBy(probe.rows);
      this.buildRows = build.held.takeAll(build.types);
      this.buildRowBytes = Batches.widestRow(buildRows);
      int rows = buildRows.rows();
      this.firstRows = new int[rows];
      this.nextRows = new int[rows];
      Arrays.fill(firstRows, NONE);
      long[] eligible = Bits.all(rows);
      for (Join.Key key : join.keys()) {
        Bits.andNot(eligible, key.nullsMatch() ? null : build.column(buildRows, key).nulls());
      }
      BytesVector keys = build.keys(buildRows);
      for (int row = rows - 1; row >= 0; row--) {
        if (Bits.get(eligible, row)) {
          int number = distinctKeys.add(keys, row);
          nextRows[row] = firstRows[number];
          firstRows[number] = row;
        }
      }
      String report = "built on: " + (build.isLeft ? "first" : "second") + " input, rows: " + rows;
      execution.report(join, () -> report);
    }

    @Override
    public @Nullable Batch next() {
      Batch batch = current.next();
      while (batch == null && !probeEnded) {
        Batch more = distinctKeys.size() == 0 && !probe.keepsUnmatched ? null : probeRows.next();
        probeEnded = more == null;
        current = more == null ? build.unmatched(buildRows, buildMatched) : new Probe(more);
        batch = current.next();
      }
      return batch;
    }

    /** The result for one batch of the probe side, which may be far larger than the batch. */
    private final class Probe implements Cursor {
      private final Batch rows;
      private final BytesVector keys;
      private final BitSet matched = new BitSet();
      private final int[] probePositions;
      private final int[] buildPositions;
      private int row = -1;
      private int candidate = NONE;
      private @Nullable Cursor unmatched;

      Probe(Batch rows) {
        this.rows = rows;
        this.keys = probe.keys(rows);
        this.probePositions =
            new int[Batches.rowsPerBatch(buildRowBytes + Batches.widestRow(rows))];
        this.buildPositions = new int[probePositions.length];
      }

      @Override
      public @Nullable Batch next() {
        while (unmatched == null) {
          execution.checkNotCancelled();
          int count = findPairs();
          if (count == 0) {
            unmatched = probe.unmatched(rows, matched);
          } else {
            Batch pairs = accept(count);
            if (pairs.rows() > 0) {
              return pairs;
            }
          }
        }
        return unmatched.next();
      }

      private int findPairs() {
        int count = 0;
        while (count < probePositions.length) {
          if (candidate != NONE) {
            probePositions[count] = row;
            buildPositions[count++] = candidate;
            candidate = nextRows[candidate];
          } else if (row + 1 < rows.rows()) {
            int number = distinctKeys.find(keys, ++row);
            candidate = number < 0 ? NONE : firstRows[number];
          } else {
            break;
          }
        }
        return count;
      }

      /** Returns the pairs that satisfy the condition, and marks their rows as matched. */
      private Batch accept(int count) {
        Batch pairs =
            probe.beside(rows.take(probePositions, count), buildRows.take(buildPositions, count));
        Expression condition = join.condition();
        IntegerVector verdicts =
            condition == null ? null : (IntegerVector) Batches.evaluate(condition, pairs);
        int[] kept = new int[count];
        int keptCount = 0;
        for (int pair = 0; pair < count; pair++) {
          if (verdicts == null || (!verdicts.isNull(pair) && verdicts.get(pair) != 0)) {
            matched.set(probePositions[pair]);
            buildMatched.set(buildPositions[pair]);
            kept[keptCount++] = pair;
          }
        }
        return keptCount == count ? pairs : pairs.take(kept, keptCount);
      }
    }
  }
}
