package dev.stoa.core.aggregate;

import dev.stoa.core.aggregate.States.State;
import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Casts;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntToLongFunction;
import java.util.stream.Stream;

/** Combines the rows of {@link PartialAggregation}s into the result. One thread. */
public final class FinalAggregation {
  private final int keyCount;
  private final List<Aggregate> aggregates;
  private final List<State> states;
  private final List<DataType> partialTypes;
  private final GroupTable table;

  public FinalAggregation(List<Expression> keys, List<Aggregate> aggregates) {
    List<DataType> keyTypes = keys.stream().map(Expression::type).toList();
    this.keyCount = keys.size();
    this.aggregates = aggregates;
    this.states = States.of(aggregates);
    this.partialTypes = Stream.concat(keyTypes.stream(), states.stream().map(State::type)).toList();
    this.table =
        new GroupTable(
            keyTypes,
            states.stream()
                .map(
                    state ->
                        state.kind() == Aggregate.Kind.COUNT
                            ? new IntegerSum()
                            : Accumulator.of(state.kind(), state.argument().type()))
                .toList());
  }

  public List<DataType> partialTypes() {
    return partialTypes;
  }

  public void add(Batch partial) {
    int[] groups = table.groupsOf(partial.columns().subList(0, keyCount), partial.rows());
    for (int state = 0; state < states.size(); state++) {
      table.accumulator(state).add(groups, partial.column(keyCount + state));
    }
  }

  public long heapBytes() {
    return table.heapBytes();
  }

  /** Passes on the result: the keys, then the aggregates. */
  public void finish(Consumer<Batch> sink) {
    table.forEachBatch(
        batch -> {
          List<Vector> columns = new ArrayList<>(batch.columns().subList(0, keyCount));
          int state = 0;
          for (Aggregate aggregate : aggregates) {
            DataType input = states.get(state).argument().type();
            Vector first = batch.column(keyCount + state++);
            columns.add(
                switch (aggregate.kind()) {
                  case COUNT -> zeroForNull((LongVector) first);
                  case MIN, MAX -> first;
                  case SUM ->
                      input.isExactNumber()
                          ? checkedSum(first, aggregate.type())
                          : quotient(first, input, row -> 1);
                  case AVG ->
                      quotient(first, input, ((LongVector) batch.column(keyCount + state++))::get);
                });
          }
          sink.accept(new Batch(columns, batch.rows()));
        });
  }

  private static Vector zeroForNull(LongVector counts) {
    long[] values = new long[counts.size()];
    Arrays.setAll(values, row -> counts.isNull(row) ? 0 : counts.get(row));
    return LongVector.of(values, values.length, null);
  }

  private static Vector checkedSum(Vector sums, DataType type) {
    try {
      return Casts.checked(sums, type);
    } catch (Failure failure) {
      throw Failure.causedBy(
          failure, ErrorCode.INVALID_VALUE, "Overflow in SUM: %s", failure.getMessage());
    }
  }

  private static Vector quotient(Vector sums, DataType input, IntToLongFunction divisor) {
    double[] values = new double[sums.size()];
    for (int row = 0; row < values.length; row++) {
      if (!sums.isNull(row)) {
        values[row] =
            input.isExactNumber()
                ? Casts.toDouble(sums, row, input.scale(), divisor.applyAsLong(row))
                : DoubleSum.round((BytesVector) sums, row) / divisor.applyAsLong(row);
      }
    }
    return new DoubleVector(values, values.length, sums.nulls());
  }
}
