package dev.stoa.core.key;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import java.util.Arrays;

/** Numbers distinct byte strings from 0, in order of first appearance. One thread may add. */
public final class BytesTable {
  /** A table of this many strings no longer fits the processor's nearer caches. */
  private static final int LARGE = 1 << 14;

  private static final int GUESSED_ROWS = 256;

  /** Open addressing; a slot holds the low half of the hash above the number plus one. */
  private long[] slots = new long[16];

  private int[] offsets = new int[16];
  private byte[] data = new byte[64];
  private int size;
  private int nullNumber = -1;

  /** Never read, but without it the compiler would leave out the loads of {@link #guess}. */
  @SuppressWarnings("unused")
  private int warmth;

  public int size() {
    return size;
  }

  /** Returns the total length of the strings. */
  public int dataBytes() {
    return offsets[size];
  }

  public long heapBytes() {
    return 8L * slots.length + 4L * offsets.length + data.length;
  }

  /** Returns the number of a row's string, adding it if it is new. */
  @CanIgnoreReturnValue
  public int add(BytesVector strings, int row) {
    return add(strings.data(), strings.start(row), strings.end(row));
  }

  /** Returns the number of the string in a range of an array, adding it if it is new. */
  public int add(byte[] source, int start, int end) {
    return add((int) KeyHash.of(source, start, end), source, start, end);
  }

  private int add(int hash, byte[] source, int start, int end) {
    int slot = probe(hash, source, start, end);
    if (slots[slot] == 0) {
      append(source, start, end - start);
      slots[slot] = (long) hash << Integer.SIZE | size;
      // In a large table each further slot of a probe may be a cache miss.
      if (size > slots.length / 8 * (size < LARGE ? 4 : 3)) {
        grow();
      }
      return size - 1;
    }
    return (int) slots[slot] - 1;
  }

  /** Returns the number of a row's string, or -1. */
  public int find(BytesVector strings, int row) {
    int hash = (int) KeyHash.of(strings, row);
    return (int) slots[probe(hash, strings.data(), strings.start(row), strings.end(row))] - 1;
  }

  /** Returns the strings so far, by number. */
  public PlainBytesVector strings() {
    return new PlainBytesVector(data, offsets, size, null);
  }

  /** Returns the number that {@link #number} gave to NULL, whose string is empty; or -1. */
  int nullNumber() {
    return nullNumber;
  }

  /**
   * Writes the number of each row. A new string is added if {@code adds}, and otherwise gets -1.
   */
  void number(BytesVector strings, boolean adds, int[] numbers) {
    byte[] source = strings.data();
    int rows = strings.size();
    for (int row = 0; row < rows; row++) {
      numbers[row] = (int) KeyHash.of(source, strings.start(row), strings.end(row));
    }
    int[] guesses = new int[3 * GUESSED_ROWS];
    for (int from = 0; from < rows; from += GUESSED_ROWS) {
      int count = Math.min(rows - from, GUESSED_ROWS);
      boolean guessed = size >= LARGE;
      if (guessed) {
        guess(numbers, from, count, guesses);
      }
      for (int i = 0, row = from; i < count; i++, row++) {
        int start = strings.start(row);
        int end = strings.end(row);
        if (strings.isNull(row)) {
          numbers[row] = adds ? addNull() : nullNumber;
        } else if (guessed
            && guesses[i] != 0
            && BytesVector.equal(
                data,
                guesses[GUESSED_ROWS + i],
                guesses[2 * GUESSED_ROWS + i],
                source,
                start,
                end)) {
          numbers[row] = guesses[i] - 1;
        } else if (adds) {
          numbers[row] = add(numbers[row], source, start, end);
        } else {
          numbers[row] = (int) slots[probe(numbers[row], source, start, end)] - 1;
        }
      }
    }
  }

  /**
   * Finds for some hashes the first string with each: its number plus one or else zero, then its
   * start, then its end. A probe waits for three cache misses, one after another. Here each kind
   * has a short loop of its own, so they overlap.
   */
  private void guess(int[] hashes, int from, int count, int[] guesses) {
    long[] table = slots;
    int mask = table.length - 1;
    int sum = 0;
    for (int i = 0; i < count; i++) {
      sum += (int) table[hashes[from + i] & mask];
    }
    for (int i = 0; i < count; i++) {
      int hash = hashes[from + i];
      int slot = hash & mask;
      while ((int) (table[slot] >>> Integer.SIZE) != hash && table[slot] != 0) {
        slot = (slot + 1) & mask;
      }
      guesses[i] = (int) table[slot];
    }
    for (int i = 0; i < count; i++) {
      guesses[GUESSED_ROWS + i] = offsets[Math.max(0, guesses[i] - 1)];
      guesses[2 * GUESSED_ROWS + i] = offsets[guesses[i]];
    }
    int last = data.length - 1;
    for (int i = 0; i < count; i++) {
      sum +=
          data[Math.min(last, guesses[GUESSED_ROWS + i])]
              + data[Math.min(last, guesses[2 * GUESSED_ROWS + i])];
    }
    warmth = sum;
  }

  private int addNull() {
    if (nullNumber < 0) {
      nullNumber = size;
      append(data, 0, 0);
    }
    return nullNumber;
  }

  private int probe(int hash, byte[] source, int start, int end) {
    int mask = slots.length - 1;
    for (int slot = hash & mask; ; slot = (slot + 1) & mask) {
      long entry = slots[slot];
      int next = (int) entry;
      if (entry == 0
          || ((int) (entry >>> Integer.SIZE) == hash
              && BytesVector.equal(data, offsets[next - 1], offsets[next], source, start, end))) {
        return slot;
      }
    }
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
    slots = new long[2 * old.length];
    int mask = slots.length - 1;
    for (long entry : old) {
      if (entry != 0) {
        int slot = (int) (entry >>> Integer.SIZE) & mask;
        while (slots[slot] != 0) {
          slot = (slot + 1) & mask;
        }
        slots[slot] = entry;
      }
    }
  }
}
