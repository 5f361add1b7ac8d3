package dev.stoa.core.key;

import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.StringHeads;
import java.util.Arrays;

/**
 * Numbers distinct byte strings from 0 in order of first appearance, a page at a time. Its slots
 * hold the strings' {@link StringHeads}, so it waits for memory a third as often as a {@link
 * BytesTable}, and takes more of it. One thread may add, or many may find.
 */
final class StringNumbers {
  /** The low half of the hash above the number plus one, and then a head. */
  private static final int SLOT_WORDS = 3;

  private static final int WARMED_ROWS = 256;

  private long[] slots = new long[16 * SLOT_WORDS];
  private int mask = 15;
  private int[] offsets = new int[16];
  private byte[] data = new byte[64];
  private int size;
  private int nullNumber = KeyNumbers.NONE;

  /** Never read, but without it the compiler would leave out the loads of {@link #warm}. */
  @SuppressWarnings("unused")
  private long warmth;

  int size() {
    return size;
  }

  long heapBytes() {
    return 8L * slots.length + 4L * offsets.length + data.length;
  }

  /** Returns the strings so far, by number. */
  PlainBytesVector strings() {
    return new PlainBytesVector(data, offsets, size, null);
  }

  /** Returns the number of NULL, whose string is empty; or NONE. */
  int nullNumber() {
    return nullNumber;
  }

  /** Writes the number of each row. A new string gets the next if {@code adds}, and else NONE. */
  void number(BytesVector strings, boolean adds, int[] numbers) {
    int rows = strings.size();
    StringHeads heads = new StringHeads();
    heads.reset(strings);
    for (int row = 0; row < rows; row++) {
      long second = heads.second(row);
      numbers[row] =
          (int)
              (second < 0
                  ? KeyHash.of(strings, row)
                  : KeyHash.mix(KeyHash.mix(heads.first(row)) ^ second));
    }
    for (int from = 0; from < rows; from += WARMED_ROWS) {
      int to = Math.min(rows, from + WARMED_ROWS);
      warm(numbers, from, to);
      number(strings, heads, from, to, adds, numbers);
    }
  }

  /** Replaces some rows' hashes by their numbers. */
  private void number(
      BytesVector strings, StringHeads heads, int from, int to, boolean adds, int[] numbers) {
    for (int row = from; row < to; row++) {
      if (strings.isNull(row)) {
        numbers[row] = adds ? addNull() : nullNumber;
        continue;
      }
      int hash = numbers[row];
      int at = probe(hash, heads, row);
      numbers[row] = (int) slots[at] - 1;
      if (numbers[row] == KeyNumbers.NONE && adds) {
        numbers[row] = size;
        slots[at] = (long) hash << Integer.SIZE | (size + 1);
        slots[at + 1] = heads.second(row) < 0 ? offsets[size] : heads.first(row);
        slots[at + 2] = heads.second(row);
        append(strings.data(), strings.start(row), strings.length(row));
        if (size > mask / 2) {
          grow();
        }
      }
    }
  }

  /** Fetches the slots of some hashes, and those after them, so that the cache misses overlap. */
  private void warm(int[] hashes, int from, int to) {
    long[] table = slots;
    long sum = 0;
    for (int row = from; row < to; row++) {
      int at = (hashes[row] & mask) * SLOT_WORDS;
      sum += table[at] + table[Math.min(table.length, at + 2 * SLOT_WORDS) - 1];
    }
    warmth = sum;
  }

  /** Returns where the slot of a string begins, or the empty one that would take it. */
  private int probe(int hash, StringHeads heads, int row) {
    long[] table = slots;
    for (int slot = hash & mask; ; slot = (slot + 1) & mask) {
      int at = slot * SLOT_WORDS;
      if (table[at] == 0
          || ((int) (table[at] >>> Integer.SIZE) == hash
              && heads.matches(row, table[at + 1], table[at + 2], data))) {
        return at;
      }
    }
  }

  private int addNull() {
    if (nullNumber == KeyNumbers.NONE) {
      nullNumber = size;
      append(data, 0, 0);
    }
    return nullNumber;
  }

  private void append(byte[] source, int start, int length) {
    int end = Math.addExact(offsets[size], length);
    if (end > data.length) {
      data = Arrays.copyOf(data, Math.max(end, 2 * data.length));
    }
    if (size + 2 > offsets.length) {
      offsets = Arrays.copyOf(offsets, 2 * offsets.length);
    }
    System.arraycopy(source, start, data, offsets[size], length);
    offsets[++size] = end;
  }

  private void grow() {
    long[] old = slots;
    slots = new long[Math.multiplyExact(2, old.length)];
    mask = 2 * mask + 1;
    for (int from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from] != 0) {
        int slot = (int) (old[from] >>> Integer.SIZE) & mask;
        while (slots[slot * SLOT_WORDS] != 0) {
          slot = (slot + 1) & mask;
        }
        slots[slot * SLOT_WORDS] = old[from];
        slots[slot * SLOT_WORDS + 1] = old[from + 1];
        slots[slot * SLOT_WORDS + 2] = old[from + 2];
      }
    }
  }
}
