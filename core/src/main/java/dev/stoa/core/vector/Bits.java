package dev.stoa.core.vector;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Bit sets in plain arrays: bit {@code i % 64} of word {@code i / 64} stands for row {@code i}. */
public final class Bits {
  private Bits() {}

  public static int words(int size) {
    return (size + 63) >>> 6;
  }

  public static long[] none(int size) {
    return new long[words(size)];
  }

  /** Returns a set of the rows below {@code size}, and no others. */
  public static long[] all(int size) {
    long[] bits = none(size);
    Arrays.fill(bits, -1L);
    if (size % 64 != 0) {
      bits[bits.length - 1] = (1L << size) - 1;
    }
    return bits;
  }

  public static boolean get(long[] bits, int index) {
    return (bits[index >>> 6] >>> index & 1) != 0;
  }

  public static void set(long[] bits, int index) {
    bits[index >>> 6] |= 1L << index;
  }

  public static void clear(long[] bits, int index) {
    bits[index >>> 6] &= ~(1L << index);
  }

  public static int count(long[] bits) {
    int count = 0;
    for (long word : bits) {
      count += Long.bitCount(word);
    }
    return count;
  }

  public static boolean isEmpty(long[] bits) {
    for (long word : bits) {
      if (word != 0) {
        return false;
      }
    }
    return true;
  }

  /** Returns the first row of a set that is not empty. */
  public static int first(long[] bits) {
    int word = 0;
    while (bits[word] == 0) {
      word++;
    }
    return (word << 6) + Long.numberOfTrailingZeros(bits[word]);
  }

  /** Returns the rows of a set, ascending. */
  public static int[] rows(long[] bits) {
    int[] rows = new int[count(bits)];
    for (int word = 0, next = 0; word < bits.length; word++) {
      for (long rest = bits[word]; rest != 0; rest &= rest - 1) {
        rows[next++] = (word << 6) + Long.numberOfTrailingZeros(rest);
      }
    }
    return rows;
  }

  /** Removes all but the first {@code count} rows. */
  public static void keepFirst(long[] bits, long count) {
    long room = count;
    for (int word = 0; word < bits.length; word++) {
      while (Long.bitCount(bits[word]) > room) {
        bits[word] = room == 0 ? 0 : bits[word] ^ Long.highestOneBit(bits[word]);
      }
      room -= Long.bitCount(bits[word]);
    }
  }

  /** Keeps in {@code bits} only what {@code other} has too. */
  public static void and(long[] bits, long[] other) {
    for (int word = 0; word < bits.length; word++) {
      bits[word] &= other[word];
    }
  }

  public static long[] intersection(long[] left, long[] right) {
    long[] both = left.clone();
    and(both, right);
    return both;
  }

  /** Removes from {@code bits} what {@code other} has; null stands for the empty set. */
  public static void andNot(long[] bits, long @Nullable [] other) {
    if (other != null) {
      for (int word = 0; word < bits.length; word++) {
        bits[word] &= ~other[word];
      }
    }
  }

  /** Returns the union of two sets, which may be one of them; null stands for the empty set. */
  public static long @Nullable [] union(long @Nullable [] left, long @Nullable [] right, int size) {
    if (left == null || right == null) {
      return left == null ? right : left;
    }
    long[] union = none(size);
    for (int word = 0; word < union.length; word++) {
      union[word] = left[word] | right[word];
    }
    return union;
  }

  /** Returns the bits at the first {@code count} of {@code rows}, or null if none is set. */
  public static long @Nullable [] take(long @Nullable [] bits, int[] rows, int count) {
    if (bits == null) {
      return null;
    }
    long[] taken = none(count);
    for (int i = 0; i < count; i++) {
      taken[i >>> 6] |= (bits[rows[i] >>> 6] >>> rows[i] & 1) << i;
    }
    return isEmpty(taken) ? null : taken;
  }
}
