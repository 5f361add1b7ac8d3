package dev.stoa.sql.execution;

import dev.stoa.core.key.KeyNumbers;
import dev.stoa.core.key.KeySieve;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.Vector;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Supplier;

/** The rows of a join's smaller input, by their keys. */
final class JoinTable {
  static final int NONE = -1;

  final Batch rows;
  private final Batch keys;
  private final KeyNumbers.Finder finder;

  /** For each key's number its first row, and for each row the next with the same key. */
  private final int[] firstRows;

  private final int[] nextRows;

  /** The first row of each key that can match. */
  private final int[] representatives;

  JoinTable(Join join, JoinInput input) {
    this.rows = input.held.takeAll(input.types);
    this.keys = input.keys(rows);
    long[] eligible = Bits.all(rows.rows());
    for (int key = 0; key < join.keys().size(); key++) {
      Bits.andNot(eligible, join.keys().get(key).nullsMatch() ? null : keys.column(key).nulls());
    }
    KeyNumbers distinct =
        new KeyNumbers(
            join.keys().stream().map(key -> input.types.get(key.of(input.isLeft))).toList());
    int[] numbers = distinct.add(keys);
    this.finder = distinct.finder();
    this.firstRows = new int[distinct.size()];
    this.nextRows = new int[rows.rows()];
    Arrays.fill(firstRows, NONE);
    for (int row = rows.rows() - 1; row >= 0; row--) {
      if (Bits.get(eligible, row)) {
        nextRows[row] = firstRows[numbers[row]];
        firstRows[numbers[row]] = row;
      }
    }
    this.representatives = Arrays.stream(firstRows).filter(row -> row != NONE).toArray();
  }

  /** Returns whether no row can match. */
  boolean isEmpty() {
    return representatives.length == 0;
  }

  /** Returns each key's first row or {@link #NONE}, in an array that the next call overwrites. */
  int[] find(Batch sought) {
    int[] found = finder.find(sought);
    for (int row = 0; row < sought.rows(); row++) {
      found[row] = found[row] == KeyNumbers.NONE ? NONE : firstRows[found[row]];
    }
    return found;
  }

  /** Returns the next row with the same key, or {@link #NONE}. */
  int after(int row) {
    return nextRows[row];
  }

  /** Returns the values of one of the keys, unless they are too many or a NULL can match. */
  Optional<Supplier<Vector>> valuesOf(int key, boolean nullsMatch) {
    Vector values = keys.column(key);
    return isEmpty()
            || representatives.length > KeySieve.MAX_KEYS
            || (nullsMatch && values.nullCount() > 0)
        ? Optional.empty()
        : Optional.of(() -> values.take(representatives, representatives.length));
  }
}
