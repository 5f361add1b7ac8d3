package dev.stoa.core.key;

import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import java.util.List;

/**
 * Numbers the distinct keys of pages from 0, in order of first appearance. A key is a row of any
 * columns. NULL is a value like any other, -0.0 equals 0.0, and NaN equals itself.
 *
 * <p>Keys that come as dictionary codes or narrow integers are hashed once each, and after that
 * found by their codes. Not thread-safe, but see {@link #finder}.
 */
public final class KeyNumbers {
  /** Stands for a key that has no number. */
  public static final int NONE = -1;

  private final KeyTable table;
  private final Lookup adding;

  public KeyNumbers(List<DataType> types) {
    this.table = KeyTable.of(types);
    this.adding = new Lookup(true);
  }

  public int size() {
    return table.size();
  }

  /**
   * Returns the number of each row's key, in an array that may be longer and that the next call
   * overwrites. The first row of a new key is thus the first with the next number.
   */
  public int[] add(Batch keys) {
    return adding.numbers(keys);
  }

  /** Returns the keys with some numbers. -0.0 returns as 0.0, and every NaN as the same one. */
  public Batch keys(int from, int to) {
    return table.keys(from, to);
  }

  public long heapBytes() {
    return table.heapBytes() + adding.slots.heapBytes();
  }

  /** Returns a way for one thread to find keys. Many may work at once, while nobody adds any. */
  public Finder finder() {
    return new Lookup(false)::numbers;
  }

  /** Finds the keys that had been added when it was made. */
  public interface Finder {
    /** As {@link #add}, with {@link #NONE} for a key that was not added. */
    int[] find(Batch keys);
  }

  private final class Lookup {
    /** What a slot holds beyond its key's number, so that a fresh one is neither that nor NONE. */
    private static final int BIAS = 2;

    private final boolean adds;
    private final CodeSlots slots = new CodeSlots();
    private int[] numbers = {};
    private int[] places = {};
    private int[] learned = {};

    Lookup(boolean adds) {
      this.adds = adds;
    }

    int[] numbers(Batch keys) {
      int rows = keys.rows();
      if (numbers.length < rows) {
        numbers = new int[rows];
        places = new int[rows];
        learned = new int[rows];
      }
      // A single row has bounds of its own, which would only upset the slots.
      if (rows <= 1 || !slots.locate(keys.columns(), rows, places)) {
        table.number(keys, adds, numbers);
      } else if (!translate(slots.contents(), places, rows, numbers)) {
        learn(keys, slots.contents());
      }
      return numbers;
    }

    /** Returns false if some slot was fresh. */
    private static boolean translate(int[] known, int[] places, int rows, int[] numbers) {
      int fresh = 0;
      for (int row = 0; row < rows; row++) {
        int content = known[places[row]];
        numbers[row] = content - BIAS;
        fresh |= content - 1;
      }
      return fresh >= 0;
    }

    /** Looks up the first row of each fresh slot. */
    private void learn(Batch keys, int[] known) {
      int[] firstRows = numbers;
      int count = 0;
      for (int row = 0; row < keys.rows(); row++) {
        if (known[places[row]] == 0) {
          known[places[row]] = NONE + BIAS;
          firstRows[count++] = row;
        }
      }
      table.number(keys.take(firstRows, count), adds, learned);
      for (int i = 0; i < count; i++) {
        known[places[firstRows[i]]] = learned[i] + BIAS;
      }
      var unused = translate(known, places, keys.rows(), numbers);
    }
  }
}
