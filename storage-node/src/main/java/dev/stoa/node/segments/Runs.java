package dev.stoa.node.segments;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** Merges runs of rows, each ascending by position, into one. No position is in two of them. */
final class Runs {
  /** Rows in the order of their positions. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and too large to copy.
  record Merged(int[] positions, List<Vector> columns) {}

  private final List<DataType> types;
  private final List<Merged> runs = new ArrayList<>();

  Runs(List<DataType> types) {
    this.types = types;
  }

  void add(int[] positions, List<Vector> columns) {
    if (positions.length > 0) {
      runs.add(new Merged(positions, columns));
    }
  }

  /** Adds some ascending rows of a run. */
  void add(int[] positions, List<Vector> columns, int[] rows) {
    int[] taken = new int[rows.length];
    for (int i = 0; i < rows.length; i++) {
      taken[i] = positions[rows[i]];
    }
    add(taken, columns.stream().map(column -> column.take(rows, rows.length)).toList());
  }

  Merged merge() {
    if (runs.size() == 1) {
      return runs.get(0);
    }
    long[] order = order();
    int[] positions = new int[order.length];
    int[] rows = new int[order.length];
    for (int i = 0; i < order.length; i++) {
      positions[i] = (int) (order[i] >>> Integer.SIZE);
      rows[i] = (int) order[i];
    }
    List<Vector> columns = new ArrayList<>();
    for (DataType type : types) {
      VectorBuilder all = new VectorBuilder(type, rows.length);
      for (Merged run : runs) {
        all.append(run.columns().get(columns.size()), 0, run.positions().length);
      }
      columns.add(all.build().take(rows, rows.length));
    }
    return new Merged(positions, columns);
  }

  /** Returns each position above the number that its row has in all the runs together. */
  private long[] order() {
    Deque<long[]> queue = new ArrayDeque<>();
    int row = 0;
    for (Merged run : runs) {
      long[] keys = new long[run.positions().length];
      for (int i = 0; i < keys.length; i++) {
        keys[i] = (long) run.positions()[i] << Integer.SIZE | row++;
      }
      queue.add(keys);
    }
    while (queue.size() > 1) {
      queue.add(interleave(queue.remove(), queue.remove()));
    }
    return queue.isEmpty() ? new long[0] : queue.remove();
  }

  /** Does not branch on the keys, whose order no processor could predict. */
  private static long[] interleave(long[] left, long[] right) {
    long[] both = new long[left.length + right.length];
    int l = 0;
    int r = 0;
    while (l < left.length && r < right.length) {
      long difference = left[l] - right[r];
      long isLeft = difference >> (Long.SIZE - 1);
      both[l + r] = right[r] + (difference & isLeft);
      l -= (int) isLeft;
      r += 1 + (int) isLeft;
    }
    System.arraycopy(left, l, both, l + r, left.length - l);
    System.arraycopy(right, r, both, left.length + r, right.length - r);
    return both;
  }
}
