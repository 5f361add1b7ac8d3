package dev.stoa.node.evolution;

import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.ValueOrder;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.StringHeads;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One column, cut down to the rows that a {@link Distinction} has chosen: a value for each key. It
 * checks the other rows against them, by their codes where they have any. One thread.
 */
final class Filtering {

  private final DataType type;

  /** Wide decimals are held in their ordered form. */
  private final VectorBuilder values;

  private @Nullable PlainBytesVector dictionary;

  /** For each key, one more than its value's code in the dictionary; zero if that is unknown. */
  private int[] codes = {};

  private int[] pageCodes = {};

  private final StringHeads keptHeads = new StringHeads();
  private final StringHeads pageHeads = new StringHeads();

  Filtering(DataType type) {
    this.type = type;
    this.values = new VectorBuilder(type.isWide() ? DataType.VARBINARY : type);
  }

  /** Takes the values of the next keys from some rows of a page. */
  void keep(Vector page, int[] rows, int count) {
    if (count == page.size()) {
      values.append(held(page), 0, count);
    } else if (count > 0) {
      values.append(held(page.take(rows, count)), 0, count);
    }
  }

  /** Returns the first row of a page that differs from the value of its key, or -1. */
  int firstMismatch(Vector page, int[] numbers) {
    Vector kept = values.view();
    if (page instanceof DictionaryVector strings) {
      return compareCodes(kept, strings, numbers);
    }
    Vector given = held(page);
    if (kept.nulls() == null && given.nulls() == null) {
      if (given instanceof IntegerVector integers) {
        return compareIntegers(((LongVector) kept).values(), integers.unpacked(), numbers);
      }
      if (given instanceof PlainBytesVector strings) {
        keptHeads.extend((BytesVector) kept);
        pageHeads.reset(strings);
        return pageHeads.firstMismatch(keptHeads, numbers);
      }
    }
    for (int row = 0; row < page.size(); row++) {
      if (!same(kept, numbers[row], given, row)) {
        return row;
      }
    }
    return -1;
  }

  /** Returns the values of some keys. */
  Vector take(int[] numbers, int count) {
    Vector taken = values.view().take(numbers, count);
    if (type.isWide()) {
      return OrderedForm.decode(List.of(type), (BytesVector) taken).column(0);
    }
    return taken instanceof LongVector integers
        ? LongVector.of(integers.values(), count, taken.nulls())
        : taken;
  }

  /** Returns the values of all keys as they are held, without a copy. */
  Vector all() {
    return values.view();
  }

  long heapBytes() {
    return values.valueBytes() * 3 / 2 + keptHeads.heapBytes();
  }

  long valueBytes() {
    return values.valueBytes();
  }

  /** Returns whether two cells of a type are equal, as two NULLs are. */
  static boolean same(Vector left, int leftRow, Vector right, int rightRow) {
    if (left.isNull(leftRow) || right.isNull(rightRow)) {
      return left.isNull(leftRow) && right.isNull(rightRow);
    }
    return ValueOrder.compare(left, leftRow, right, rightRow) == 0;
  }

  private Vector held(Vector page) {
    return type.isWide() ? OrderedForm.encode(List.of(page), page.size()) : page;
  }

  private int compareCodes(Vector kept, DictionaryVector page, int[] numbers) {
    if (!page.dictionary().equals(dictionary)) {
      dictionary = page.dictionary();
      Arrays.fill(codes, 0);
    }
    if (codes.length < kept.size()) {
      codes = Arrays.copyOf(codes, Math.max(kept.size(), 2 * codes.length));
    }
    if (pageCodes.length < page.size()) {
      pageCodes = new int[page.size()];
    }
    int[] known = codes;
    int[] given = pageCodes;
    page.codes().offsetsFrom(-1, given);
    long[] nulls = page.nulls();
    for (int row = 0; nulls != null && row < page.size(); row++) {
      given[row] = Bits.get(nulls, row) ? -1 : given[row];
    }
    for (int row = 0; row < page.size(); row++) {
      if (known[numbers[row]] != given[row]) {
        if (!same(kept, numbers[row], page, row)) {
          return row;
        }
        known[numbers[row]] = given[row];
      }
    }
    return -1;
  }

  private static int compareIntegers(long[] kept, LongVector page, int[] numbers) {
    long[] given = page.values();
    for (int row = 0; row < page.size(); row++) {
      if (kept[numbers[row]] != given[row]) {
        return row;
      }
    }
    return -1;
  }
}
