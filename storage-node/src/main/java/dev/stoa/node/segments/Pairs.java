package dev.stoa.node.segments;

import dev.stoa.core.stripe.PageCache;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.Arrays;

/**
 * Some values of a chunk, none of them NULL, with their ascending positions in its stripe.
 * Immutable.
 */
public final class Pairs implements PageCache.Derived {
  private final Vector values;
  private final int[] positions;

  Pairs(Vector values, int[] positions) {
    this.values = values;
    this.positions = positions;
  }

  public Vector values() {
    return values;
  }

  public int[] positions() {
    return positions;
  }

  public int size() {
    return positions.length;
  }

  @Override
  public long heapBytes() {
    return values.heapBytes() + (long) Integer.BYTES * positions.length;
  }

  /** Returns the same pairs in the least memory. */
  Pairs packed() {
    return values instanceof LongVector integers
        ? new Pairs(PackedVector.pack(integers), positions)
        : this;
  }

  /** Takes pairs in any order, each position once. It is quick for a few ascending runs. */
  static final class Builder {
    private final VectorBuilder values;

    /** A position above the number of its value. */
    private final LongArrayList order;

    Builder(DataType type, int expected) {
      this.values = new VectorBuilder(type, expected);
      this.order = new LongArrayList(expected);
    }

    void add(Vector source, int row, int position) {
      order.add((long) position << Integer.SIZE | values.size());
      values.append(source, row);
    }

    void addAll(Pairs pairs) {
      for (int row = 0; row < pairs.size(); row++) {
        add(pairs.values, row, pairs.positions[row]);
      }
    }

    Pairs build() {
      long[] sorted = order.elements();
      int[] positions = new int[order.size()];
      int[] rows = new int[order.size()];
      Arrays.sort(sorted, 0, order.size());
      for (int i = 0; i < rows.length; i++) {
        positions[i] = (int) (sorted[i] >>> Integer.SIZE);
        rows[i] = (int) sorted[i];
      }
      return new Pairs(values.build().take(rows, rows.length), positions);
    }
  }
}
