package dev.stoa.core.vector;

import org.jspecify.annotations.Nullable;

/** The values of one column for some rows. A null row's slot holds a harmless, arbitrary value. */
public abstract sealed class Vector permits IntegerVector, WideVector, DoubleVector, BytesVector {
  private final int size;
  private final long @Nullable [] nulls;

  Vector(int size, long @Nullable [] nulls) {
    this.size = size;
    this.nulls = nulls;
  }

  public final int size() {
    return size;
  }

  /** Returns the null rows as {@link Bits}, with no bit set past the size; or null for none. */
  public final long @Nullable [] nulls() {
    return nulls;
  }

  public final boolean isNull(int row) {
    return nulls != null && Bits.get(nulls, row);
  }

  public final int nullCount() {
    return nulls == null ? 0 : Bits.count(nulls);
  }

  /** Copies the first {@code count} of {@code rows} into a vector that shares nothing with this. */
  public abstract Vector take(int[] rows, int count);

  /** Returns about how much heap the vector keeps alive, not counting a shared dictionary. */
  public final long heapBytes() {
    return 64 + valueHeapBytes() + (nulls == null ? 0 : 8L * nulls.length);
  }

  abstract long valueHeapBytes();
}
