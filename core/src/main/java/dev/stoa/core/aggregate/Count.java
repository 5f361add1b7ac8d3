package dev.stoa.core.aggregate;

import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import java.util.Arrays;

/** Counts values. */
final class Count implements Accumulator {
  private long[] counts = {};

  @Override
  public void resize(int groups) {
    counts = Arrays.copyOf(counts, groups);
  }

  @Override
  public void add(int group, Vector values) {
    counts[group] += values.size() - values.nullCount();
  }

  @Override
  public void add(int[] groups, Vector values) {
    for (int row = 0; row < values.size(); row++) {
      counts[groups[row]] += values.isNull(row) ? 0 : 1;
    }
  }

  @Override
  public Vector states(int from, int to) {
    return LongVector.of(Arrays.copyOfRange(counts, from, to), to - from, null);
  }

  @Override
  public long heapBytes() {
    return 8L * counts.length;
  }
}
