package dev.stoa.core.key;

import dev.stoa.core.vector.BytesVector;
import it.unimi.dsi.fastutil.ints.IntArrays;
import it.unimi.dsi.fastutil.longs.LongArrays;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Sorts byte strings, such as rows in {@link OrderedForm}, without moving them. */
public final class BytesSort {
  private static final int FEW_ROWS = 3;
  private static final int MIN_RADIX_ROWS = 1024;
  private static final int MAX_RADIX_BYTES = 64;

  private BytesSort() {}

  /** Returns the rows in unsigned order of their strings. Equal strings keep their order. */
  public static int[] order(BytesVector strings) {
    int[] rows = IntStream.range(0, strings.size()).toArray();
    sort(strings, rows, new long[rows.length], 0, rows.length, commonPrefix(strings));
    return rows;
  }

  private static int commonPrefix(BytesVector strings) {
    int length = strings.size() == 0 ? 0 : strings.length(0);
    byte[] data = strings.data();
    for (int row = 1; row < strings.size() && length > 0; row++) {
      int first = strings.start(0);
      int mismatch =
          Arrays.mismatch(data, first, first + length, data, strings.start(row), strings.end(row));
      length = mismatch < 0 ? length : mismatch;
    }
    return length;
  }

  /** Sorts a range that agrees in its first {@code depth} bytes, four more bytes at a time. */
  private static void sort(
      BytesVector strings, int[] rows, long[] scratch, int from, int to, int depth) {
    if (to - from <= FEW_ROWS
        || depth >= MAX_RADIX_BYTES
        || allEnd(strings, rows, from, to, depth)) {
      IntArrays.mergeSort(rows, from, to, (left, right) -> strings.compare(left, strings, right));
      return;
    }
    for (int i = from; i < to; i++) {
      scratch[i] =
          (long) (word(strings, rows[i], depth) ^ Integer.MIN_VALUE) << Integer.SIZE | rows[i];
    }
    if (to - from < MIN_RADIX_ROWS) {
      Arrays.sort(scratch, from, to);
    } else {
      LongArrays.radixSort(scratch, from, to);
    }
    for (int i = from; i < to; i++) {
      rows[i] = (int) scratch[i];
    }
    for (int start = from, end; start < to; start = end) {
      end = start + 1;
      while (end < to && scratch[end] >> Integer.SIZE == scratch[start] >> Integer.SIZE) {
        end++;
      }
      if (end - start > 1) {
        sort(strings, rows, scratch, start, end, depth + Integer.BYTES);
      }
    }
  }

  private static boolean allEnd(BytesVector strings, int[] rows, int from, int to, int depth) {
    for (int i = from; i < to; i++) {
      if (strings.length(rows[i]) > depth) {
        return false;
      }
    }
    return true;
  }

  private static int word(BytesVector strings, int row, int depth) {
    byte[] data = strings.data();
    int end = strings.end(row);
    int word = 0;
    for (int at = strings.start(row) + depth, last = at + Integer.BYTES; at < last; at++) {
      word = word << 8 | (at < end ? data[at] & 0xFF : 0);
    }
    return word;
  }
}
