package dev.stoa.core.aggregate;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import dev.stoa.core.vector.WideVector;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * MIN or MAX of strings or wide decimals: each group keeps its best value as a vector of one row.
 */
final class BoxedExtreme implements Accumulator {
  private final DataType type;
  private final int sign;
  private @Nullable Vector[] best = {};
  private long valueBytes;

  BoxedExtreme(DataType type, boolean greatest) {
    this.type = type;
    this.sign = greatest ? -1 : 1;
  }

  @Override
  public void resize(int groups) {
    best = Arrays.copyOf(best, groups);
  }

  @Override
  public void add(int group, Vector values) {
    int winner = -1;
    for (int row = 0; row < values.size(); row++) {
      if (!values.isNull(row) && (winner < 0 || beats(values, row, values, winner))) {
        winner = row;
      }
    }
    if (winner >= 0) {
      offer(group, values, winner);
    }
  }

  @Override
  public void add(int[] groups, Vector values) {
    for (int row = 0; row < values.size(); row++) {
      if (!values.isNull(row)) {
        offer(groups[row], values, row);
      }
    }
  }

  private void offer(int group, Vector values, int row) {
    Vector old = best[group];
    if (old == null || beats(values, row, old, 0)) {
      Vector copy = values.take(new int[] {row}, 1);
      valueBytes += copy.heapBytes() - (old == null ? 0 : old.heapBytes());
      best[group] = copy;
    }
  }

  private boolean beats(Vector values, int row, Vector other, int otherRow) {
    int order;
    if (values instanceof BytesVector strings) {
      order = strings.compare(row, (BytesVector) other, otherRow);
    } else if (values instanceof IntegerVector left && other instanceof IntegerVector right) {
      order = Long.compare(left.get(row), right.get(otherRow));
    } else {
      order = WideVector.valueAt(values, row).compareTo(WideVector.valueAt(other, otherRow));
    }
    return sign * Integer.signum(order) < 0;
  }

  @Override
  public Vector states(int from, int to) {
    VectorBuilder out = new VectorBuilder(type, to - from);
    for (int group = from; group < to; group++) {
      Vector value = best[group];
      if (value == null) {
        out.appendNull();
      } else {
        out.append(value, 0);
      }
    }
    return out.build();
  }

  @Override
  public long heapBytes() {
    return 8L * best.length + valueBytes;
  }
}
