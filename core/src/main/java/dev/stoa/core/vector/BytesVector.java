package dev.stoa.core.vector;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Byte strings, each a range of one array. Text is UTF-8. */
public abstract sealed class BytesVector extends Vector permits PlainBytesVector, DictionaryVector {
  BytesVector(int size, long @Nullable [] nulls) {
    super(size, nulls);
  }

  public abstract byte[] data();

  public abstract int start(int row);

  public abstract int end(int row);

  public final int length(int row) {
    return end(row) - start(row);
  }

  /** Returns a copy of one string. */
  public final byte[] get(int row) {
    return Arrays.copyOfRange(data(), start(row), end(row));
  }

  /** Compares two strings as unsigned bytes. */
  public final int compare(int row, BytesVector other, int otherRow) {
    return Arrays.compareUnsigned(
        data(), start(row), end(row), other.data(), other.start(otherRow), other.end(otherRow));
  }

  @Override
  public final PlainBytesVector take(int[] rows, int count) {
    int[] offsets = new int[count + 1];
    for (int i = 0; i < count; i++) {
      offsets[i + 1] = Math.addExact(offsets[i], isNull(rows[i]) ? 0 : length(rows[i]));
    }
    byte[] taken = new byte[offsets[count]];
    for (int i = 0; i < count; i++) {
      System.arraycopy(data(), start(rows[i]), taken, offsets[i], offsets[i + 1] - offsets[i]);
    }
    return new PlainBytesVector(taken, offsets, count, Bits.take(nulls(), rows, count));
  }
}
