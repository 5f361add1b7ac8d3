package dev.stoa.core.aggregate;

import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.Vector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Remembers groups by their keys' codes, so that keys of a small domain are hashed once each rather
 * than once a row. What it knows lasts while the dictionaries and bounds of the keys do.
 */
final class CodeSlots {
  private static final int MAX_SLOTS = 1 << 18;

  /** One key's codes run from {@code min} to {@code max}; the next stands for NULL. */
  private record Domain(@Nullable Vector dictionary, long min, long max) {
    long size() {
      long span = max - min;
      return span < 0 || span > MAX_SLOTS ? MAX_SLOTS + 1 : span + 2;
    }
  }

  private List<Domain> domains = List.of();

  /** For each combination of codes, its group plus one, or zero. */
  private int[] groups = {};

  int[] groups() {
    return groups;
  }

  /**
   * Writes each row's index into {@link #groups}; returns false if the keys have too many codes.
   */
  boolean locate(List<Vector> keys, int rows, int[] slots) {
    if (!adopt(keys)) {
      return false;
    }
    Arrays.fill(slots, 0, rows, 0);
    for (int key = 0; key < keys.size(); key++) {
      LongVector codes = (LongVector) codesOf(keys.get(key));
      long[] values = codes.values();
      long min = domains.get(key).min();
      int size = (int) domains.get(key).size();
      for (int row = 0; row < rows; row++) {
        slots[row] = slots[row] * size + (codes.isNull(row) ? size - 1 : (int) (values[row] - min));
      }
    }
    return true;
  }

  private boolean adopt(List<Vector> keys) {
    List<Domain> own = new ArrayList<>();
    List<Domain> widened = new ArrayList<>();
    for (int key = 0; key < keys.size(); key++) {
      if (!(codesOf(keys.get(key)) instanceof LongVector codes)) {
        return false;
      }
      Vector dictionary =
          keys.get(key) instanceof DictionaryVector strings ? strings.dictionary() : null;
      Domain domain = new Domain(dictionary, codes.min(), codes.max());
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
    if (groups.length == 0 || !widened.equals(domains)) {
      List<Domain> chosen = slots(widened) <= MAX_SLOTS ? widened : own;
      if (slots(chosen) > MAX_SLOTS) {
        return false;
      }
      domains = chosen;
      groups = new int[(int) slots(chosen)];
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

  /** Returns a dictionary vector's codes, and any other vector itself. */
  static Vector codesOf(Vector key) {
    return key instanceof DictionaryVector strings ? strings.codes() : key;
  }
}
