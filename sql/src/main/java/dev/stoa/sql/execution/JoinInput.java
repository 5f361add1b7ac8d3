package dev.stoa.sql.execution;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One input of a running join. */
final class JoinInput {
  final boolean isLeft;
  final boolean keepsUnmatched;
  final List<DataType> types;
  final HeldRows held;
  private final Join join;
  private final Execution execution;
  private final List<WantedKeys> wanted;
  private @Nullable Cursor rows;

  JoinInput(Join join, boolean isLeft, Execution execution, List<WantedKeys> wantedOfJoin) {
    this.join = join;
    this.isLeft = isLeft;
    this.execution = execution;
    this.keepsUnmatched = join.kind().keepsUnmatched(isLeft);
    this.types = step().types();
    this.held = new HeldRows(execution, "a join");
    this.wanted = new ArrayList<>(join.passOn(wantedOfJoin, isLeft));
  }

  private Step step() {
    return isLeft ? join.left() : join.right();
  }

  double expectedRows() {
    return isLeft ? join.tactics().leftRows() : join.tactics().rightRows();
  }

  /** Has no effect once a row has been asked for. */
  void want(WantedKeys keys) {
    wanted.add(keys);
  }

  /** Starts the input at the first call. */
  @Nullable Batch next() {
    if (rows == null) {
      rows = execution.open(step(), wanted);
    }
    return rows.next();
  }

  /** Holds one more batch; returns false at the end. */
  boolean holdMore() {
    return held.readFrom(this::next);
  }

  Batch keys(Batch batch) {
    return new Batch(
        join.keys().stream().map(key -> batch.column(key.of(isLeft))).toList(), batch.rows());
  }

  /** Joins rows of this input to as many of the other. */
  Batch beside(Batch own, Batch other) {
    return isLeft ? Batches.sideBySide(own, other) : Batches.sideBySide(other, own);
  }

  /** Returns what the join gives for a batch besides pairs, once its matches are known. */
  Cursor alone(Batch batch, long[] matched) {
    if (isLeft && join.kind() == Join.Kind.SEMI) {
      return Batches.gather(batch, Bits.rows(matched));
    }
    if (!keepsUnmatched) {
      return Cursor.of(List.of());
    }
    long[] unmatched = Bits.all(batch.rows());
    Bits.andNot(unmatched, matched);
    Cursor alone = Batches.gather(batch, Bits.rows(unmatched));
    if (!join.kind().givesPairs()) {
      return alone;
    }
    List<DataType> otherTypes = (isLeft ? join.right() : join.left()).types();
    return () -> {
      Batch own = alone.next();
      return own == null ? null : beside(own, Batches.nulls(otherTypes, own.rows()));
    };
  }
}
