package dev.stoa.core.aggregate;

import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Vector;

/** One running COUNT, SUM, MIN or MAX for each group. It skips null values. */
interface Accumulator {
  /** Returns an accumulator of values of a type, for any kind but AVG. */
  static Accumulator of(Aggregate.Kind kind, DataType type) {
    return switch (kind) {
      case COUNT -> new Count();
      case SUM -> type.isExactNumber() ? new IntegerSum() : new DoubleSum();
      case MIN, MAX ->
          type.storage() == DataType.Storage.BYTES || type.isWide()
              ? new BoxedExtreme(type, kind == Aggregate.Kind.MAX)
              : new LongExtreme(type, kind == Aggregate.Kind.MAX);
      case AVG -> throw new IllegalArgumentException("AVG is kept as a SUM and a COUNT");
    };
  }

  /** Makes room for this many groups, which is no fewer than before. */
  void resize(int groups);

  /** Adds all the values to one group. */
  void add(int group, Vector values);

  /** Adds each value to the group at the same index. */
  void add(int[] groups, Vector values);

  /** Returns the states of a run of groups, in a form that can be added up again. */
  Vector states(int from, int to);

  long heapBytes();
}
