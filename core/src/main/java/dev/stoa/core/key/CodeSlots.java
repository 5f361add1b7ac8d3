package dev.stoa.core.key;

import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Has a slot for each combination of codes, so that keys of a small domain are hashed once each
 * rather than once a row. What the slots hold lasts while the dictionaries and bounds of the keys
 * do.
 */
final class CodeSlots {
  /** Room for the largest dictionary of a chunk, and NULL. */
  private static final int MAX_SLOTS = (1 << 19) + 1;

  /** One key's codes run from {@code min} to {@code max}; the next stands for NULL. */
  private record Domain(@Nullable Vector dictionary, long min, long max) {
    long size() {
      long span = max - min;
      return span < 0 || span > MAX_SLOTS ? MAX_SLOTS + 1 : span + 2;
    }
  }

  private List<Domain> domains = List.of();

  private int[] contents = {};
  private int[] offsets = {};

  /** Returns what the slots hold, which is zero at first. */
  int[] contents() {
    return contents;
  }

  long heapBytes() {
    return 4L * contents.length + 4L * offsets.length;
  }

  /** Writes each row's slot; returns false if the keys have too many codes. */
  boolean locate(List<Vector> keys, int rows, int[] slots) {
    if (!adopt(keys)) {
      return false;
    }
    if (keys.size() == 1) {
      offsets((IntegerVector) DictionaryVector.codesOf(keys.get(0)), domains.get(0), slots);
      return true;
    }
    Arrays.fill(slots, 0, rows, 0);
    if (offsets.length < rows) {
      offsets = new int[rows];
    }
    for (int key = 0; key < keys.size(); key++) {
      offsets((IntegerVector) DictionaryVector.codesOf(keys.get(key)), domains.get(key), offsets);
      int size = (int) domains.get(key).size();
      for (int row = 0; row < rows; row++) {
        slots[row] = slots[row] * size + offsets[row];
      }
    }
    return true;
  }

  private static void offsets(IntegerVector codes, Domain domain, int[] out) {
    codes.offsetsFrom(domain.min(), out);
    long[] nulls = codes.nulls();
    int nullOffset = (int) domain.size() - 1;
    for (int row = 0; nulls != null && row < codes.size(); row++) {
      out[row] = Bits.get(nulls, row) ? nullOffset : out[row];
    }
  }

  private boolean adopt(List<Vector> keys) {
    List<Domain> own = new ArrayList<>();
    List<Domain> widened = new ArrayList<>();
    for (int key = 0; key < keys.size(); key++) {
      if (!(DictionaryVector.codesOf(keys.get(key)) instanceof IntegerVector codes)) {
        return false;
      }
      Vector dictionary =
          keys.get(key) instanceof DictionaryVector strings ? strings.dictionary() : null;
      // A lone key takes its whole dictionary at once, since widening a domain empties the slots.
      Domain domain =
          dictionary != null && keys.size() == 1
              ? new Domain(dictionary, 0, dictionary.size() - 1L)
              : new Domain(dictionary, codes.min(), codes.max());
      Domain known = domains.isEmpty() ? domain : domains.get(key);
      own.add(domain);
      widened.add(
          Objects.equals(known.dictionary(), dictionary)
              ? new Domain(
                  dictionary,
                  Math.min(known.min(), domain.min()),
                  Math.max(known.max(), domain.max()))
              : domain);
    }
    if (contents.length == 0 || !widened.equals(domains)) {
      List<Domain> chosen = slots(widened) <= MAX_SLOTS ? widened : own;
      if (slots(chosen) > MAX_SLOTS) {
        return false;
      }
      domains = chosen;
      contents = new int[(int) slots(chosen)];
    }
    return true;
  }

  private static long slots(List<Domain> domains) {
    long product = 1;
    for (Domain domain : domains) {
      product = Math.min(product * domain.size(), MAX_SLOTS + 1);
    }
    return product;
  }
}
