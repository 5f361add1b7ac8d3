package dev.stoa.core.vector;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Byte strings, each a range of one array. Text is UTF-8. */
public abstract sealed class BytesVector extends Vector permits PlainBytesVector, DictionaryVector {
  private static final int SHORT_BYTES = 3 * Long.BYTES;

  BytesVector(int size, long @Nullable [] nulls) {
    super(size, nulls);
  }

  public abstract byte[] data();

  public abstract int start(int row);

  public abstract int end(int row);

  public final int length(int row) {
    return end(row) - start(row);
  }

  /** Returns the sum of the lengths. */
  abstract long totalLength();

  /** Returns a copy of one string. */
  public final byte[] get(int row) {
    return Arrays.copyOfRange(data(), start(row), end(row));
  }

  /** Compares two strings as unsigned bytes. */
  public final int compare(int row, BytesVector other, int otherRow) {
    return Arrays.compareUnsigned(
        data(), start(row), end(row), other.data(), other.start(otherRow), other.end(otherRow));
  }

  /** Returns whether two ranges are equal, more quickly than the JDK does for short ones. */
  public static boolean equal(
      byte[] left, int leftStart, int leftEnd, byte[] right, int rightStart, int rightEnd) {
    int length = leftEnd - leftStart;
    if (length < Long.BYTES || length > SHORT_BYTES || length != rightEnd - rightStart) {
      return Arrays.equals(left, leftStart, leftEnd, right, rightStart, rightEnd);
    }
    // Three words, which overlap as far as they must.
    int middle = (length - Long.BYTES) >> 1;
    return ((LittleEndian.getLong(left, leftStart) ^ LittleEndian.getLong(right, rightStart))
            | (LittleEndian.getLong(left, leftStart + middle)
                ^ LittleEndian.getLong(right, rightStart + middle))
            | (LittleEndian.getLong(left, leftEnd - Long.BYTES)
                ^ LittleEndian.getLong(right, rightEnd - Long.BYTES)))
        == 0;
  }

  @Override
  public final PlainBytesVector take(int[] rows, int count) {
    int[] offsets = new int[count + 1];
    int[] starts = new int[count];
    for (int i = 0; i < count; i++) {
      starts[i] = start(rows[i]);
      offsets[i + 1] = Math.addExact(offsets[i], isNull(rows[i]) ? 0 : end(rows[i]) - starts[i]);
    }
    byte[] taken = new byte[offsets[count]];
    copy(starts, taken, offsets, 0);
    return new PlainBytesVector(taken, offsets, count, Bits.take(nulls(), rows, count));
  }

  /**
   * Copies the strings that begin at {@code starts} to the places that {@code offsets} gives from
   * {@code first} on. It may overwrite what follows them in the target.
   */
  final void copy(int[] starts, byte[] target, int[] offsets, int first) {
    // With room at its end, even the last entries of a small dictionary are copied by words.
    byte[] source =
        data().length < starts.length ? Arrays.copyOf(data(), data().length + SHORT_BYTES) : data();
    for (int i = 0; i < starts.length; i++) {
      int to = offsets[first + i];
      int length = offsets[first + i + 1] - to;
      if (length <= SHORT_BYTES
          && starts[i] <= source.length - SHORT_BYTES
          && to <= target.length - SHORT_BYTES) {
        // A constant length needs no call. The next string overwrites what is too much.
        for (int at = 0; at < SHORT_BYTES; at += Long.BYTES) {
          LittleEndian.putLong(target, to + at, LittleEndian.getLong(source, starts[i] + at));
        }

      } else {
        System.arraycopy(source, starts[i], target, to, length);
      }
    }
  }
}
