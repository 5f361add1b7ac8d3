package dev.stoa.core.aggregate;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.Arrays;

/** MIN or MAX of integers within 64 bits, or of doubles by rank, so that -0.0 counts as 0.0. */
final class LongExtreme implements Accumulator {
  private final DataType type;

  /** All ones for MAX: inverting the bits reverses the order, so only minima are needed. */
  private final long inversion;

  private long[] least = {};
  private boolean[] seen = {};

  LongExtreme(DataType type, boolean greatest) {
    this.type = type;
    this.inversion = greatest ? -1 : 0;
  }

  @Override
  public void resize(int groups) {
    int before = least.length;
    least = Arrays.copyOf(least, groups);
    Arrays.fill(least, before, groups, Long.MAX_VALUE);
    seen = Arrays.copyOf(seen, groups);
  }

  @Override
  public void add(int group, Vector values) {
    long result = least[group];
    for (int row = 0; row < values.size(); row++) {
      result = values.isNull(row) ? result : Math.min(result, key(values, row));
    }
    least[group] = result;
    seen[group] |= values.nullCount() < values.size();
  }

  @Override
  public void add(int[] groups, Vector values) {
    for (int row = 0; row < values.size(); row++) {
      if (!values.isNull(row)) {
        least[groups[row]] = Math.min(least[groups[row]], key(values, row));
        seen[groups[row]] = true;
      }
    }
  }

  private long key(Vector values, int row) {
    return inversion
        ^ (values instanceof LongVector integers
            ? integers.get(row)
            : DoubleVector.rank(((DoubleVector) values).get(row)));
  }

  @Override
  public Vector states(int from, int to) {
    VectorBuilder out = new VectorBuilder(type, to - from);
    for (int group = from; group < to; group++) {
      if (!seen[group]) {
        out.appendNull();
      } else if (type.storage() == DataType.Storage.DOUBLE) {
        out.appendDouble(DoubleVector.ofRank(least[group] ^ inversion));
      } else {
        out.appendLong(least[group] ^ inversion);
      }
    }
    return out.build();
  }

  @Override
  public long heapBytes() {
    return 9L * least.length;
  }
}
