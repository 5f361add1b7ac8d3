package dev.stoa.core.vector;

import java.util.Arrays;

/**
 * Two words for each string of a vector: the string itself if it is short, and else where it lies.
 * Reaching a string at random thus takes one cache miss fewer than through its offset. A NULL has
 * the head of whatever its row holds. Any thread may read while none changes it.
 */
public final class StringHeads {
  /** The last byte of the second word holds the length. */
  private static final int INLINE_BYTES = 2 * Long.BYTES - 1;

  private static final int LENGTH_SHIFT = Long.SIZE - Byte.SIZE;

  private long[] words = {};
  private byte[] data = {};
  private int size;

  /** Describes a vector instead of the last. */
  public void reset(BytesVector strings) {
    size = 0;
    extend(strings);
  }

  /** Describes a vector that begins with the last one's rows, at the same offsets. */
  public void extend(BytesVector strings) {
    int rows = strings.size();
    if (words.length < 2 * rows) {
      words = Arrays.copyOf(words, Math.max(2 * rows, size == 0 ? 0 : 2 * words.length));
    }
    byte[] bytes = strings.data();
    long[] heads = words;
    for (int row = size; row < rows; row++) {
      int start = strings.start(row);
      int length = strings.end(row) - start;
      if (length > INLINE_BYTES) {
        heads[2 * row] = start;
        heads[2 * row + 1] = Long.MIN_VALUE | length;
      } else {
        heads[2 * row] = LittleEndian.getPadded(bytes, start, length);
        heads[2 * row + 1] =
            LittleEndian.getPadded(bytes, start + Long.BYTES, length - Long.BYTES)
                | (long) length << LENGTH_SHIFT;
      }
    }
    data = bytes;
    size = rows;
  }

  /** Returns the first bytes of a short string, or the start of a long one. */
  public long first(int row) {
    return words[2 * row];
  }

  /** Returns a word that is negative for a long string, and in which equal strings agree. */
  public long second(int row) {
    return words[2 * row + 1];
  }

  public long heapBytes() {
    return (long) Long.BYTES * words.length;
  }

  /** Returns whether a row equals the string with some head, which may lie in {@code bytes}. */
  public boolean matches(int row, long first, long second, byte[] bytes) {
    if (second != second(row)) {
      return false;
    }
    if (second >= 0) {
      return first == first(row);
    }
    int own = (int) first(row);
    int other = (int) first;
    return BytesVector.equal(data, own, own + (int) second, bytes, other, other + (int) second);
  }

  /** Returns the first row that differs from {@code others[picks[row]]}, or -1. */
  public int firstMismatch(StringHeads others, int[] picks) {
    long[] picked = others.gather(picks, size);
    for (int row = 0; row < size; row++) {
      if (!matches(row, picked[2 * row], picked[2 * row + 1], others.data)) {
        return row;
      }
    }
    return -1;
  }

  /** Returns the strings of some rows, none of which is NULL. */
  public PlainBytesVector take(int[] rows, int count) {
    long[] picked = gather(rows, count);
    int[] offsets = new int[count + 1];
    for (int i = 0; i < count; i++) {
      long second = picked[2 * i + 1];
      offsets[i + 1] =
          Math.addExact(offsets[i], (int) (second < 0 ? second : second >>> LENGTH_SHIFT));
    }
    // A short string is written as both its words, and the next overwrites what is too much.
    byte[] taken = new byte[Math.addExact(offsets[count], 2 * Long.BYTES)];
    for (int i = 0; i < count; i++) {
      if (picked[2 * i + 1] < 0) {
        System.arraycopy(data, (int) picked[2 * i], taken, offsets[i], (int) picked[2 * i + 1]);
      } else {
        LittleEndian.putLong(taken, offsets[i], picked[2 * i]);
        LittleEndian.putLong(taken, offsets[i] + Long.BYTES, picked[2 * i + 1]);
      }
    }
    return new PlainBytesVector(taken, offsets, count, null);
  }

  /** The loop does nothing else, so that its cache misses overlap. */
  private long[] gather(int[] rows, int count) {
    long[] heads = words;
    long[] picked = new long[2 * count];
    for (int i = 0; i < count; i++) {
      picked[2 * i] = heads[2 * rows[i]];
      picked[2 * i + 1] = heads[2 * rows[i] + 1];
    }
    return picked;
  }
}
