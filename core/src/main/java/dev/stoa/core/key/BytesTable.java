package dev.stoa.core.key;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.PlainBytesVector;
import java.util.Arrays;

/** Numbers distinct byte strings from 0, in order of first appearance. One thread may add. */
public final class BytesTable {
  /** A table of this many strings no longer fits the processor's nearer caches. */
  private static final int LARGE = 1 << 14;

  /** Open addressing; a slot holds the low half of the hash above the number plus one. */
  private long[] slots = new long[16];

  private int[] offsets = new int[16];
  private byte[] data = new byte[64];
  private int size;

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
    int hash = (int) KeyHash.of(source, start, end);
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
