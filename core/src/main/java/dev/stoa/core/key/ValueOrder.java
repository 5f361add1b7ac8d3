package dev.stoa.core.key;

import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;

/** Compares single values where they lie, in the order of their {@link OrderedForm}. */
public final class ValueOrder {
  private ValueOrder() {}

  /** Takes rows that are not null, of vectors of the same type. */
  public static int compare(Vector left, int leftRow, Vector right, int rightRow) {
    if (left instanceof IntegerVector integers && right instanceof IntegerVector others) {
      return Long.compare(integers.get(leftRow), others.get(rightRow));
    }
    if (left instanceof BytesVector strings) {
      return strings.compare(leftRow, (BytesVector) right, rightRow);
    }
    if (left instanceof DoubleVector doubles) {
      return Long.compare(
          DoubleVector.rank(doubles.get(leftRow)),
          DoubleVector.rank(((DoubleVector) right).get(rightRow)));
    }
    return WideVector.valueAt(left, leftRow).compareTo(WideVector.valueAt(right, rightRow));
  }
}
