package dev.stoa.core.vector;

import dev.stoa.core.type.DataType;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** New values for some rows of a page. */
public final class Patch {
  private final DataType type;
  private final int[] rows;
  private final Vector values;

  /** Takes ascending rows, and a long, wide, double or plain vector with one value for each. */
  public Patch(DataType type, int[] rows, Vector values) {
    this.type = type;
    this.rows = rows;
    this.values = values;
  }

  public Vector values() {
    return values;
  }

  /** Returns a changed copy of a page, still as codes if the new values have codes. */
  public Vector applyTo(Vector page) {
    if (values.size() == 0) {
      return page;
    }
    if (page instanceof IntegerVector integers && values instanceof IntegerVector given) {
      return patch(integers, given);
    }
    if (page instanceof DoubleVector numbers) {
      double[] copy = Arrays.copyOf(numbers.values(), page.size());
      for (int i = 0; i < values.size(); i++) {
        copy[rows[i]] = ((DoubleVector) values).get(i);
      }
      return new DoubleVector(copy, page.size(), nulls(page));
    }
    if (page instanceof DictionaryVector strings) {
      IntegerVector codes = codesIn(strings.dictionary());
      if (codes != null) {
        return new DictionaryVector(patch(strings.codes(), codes), strings.dictionary());
      }
    }
    VectorBuilder out = new VectorBuilder(type, page.size());
    for (int i = 0; i < values.size(); i++) {
      out.append(page, out.size(), rows[i]);
      out.append(values, i);
    }
    out.append(page, out.size(), page.size());
    return out.build();
  }

  private IntegerVector patch(IntegerVector page, IntegerVector given) {
    long[] nulls = nulls(page);
    IntegerVector patched =
        page instanceof PackedVector packed ? packed.with(rows, given, nulls) : null;
    if (patched != null) {
      return patched;
    }
    long[] copy = Arrays.copyOf(page.unpacked().values(), page.size());
    for (int i = 0; i < given.size(); i++) {
      copy[rows[i]] = given.get(i);
    }
    return PackedVector.pack(LongVector.of(copy, page.size(), nulls));
  }

  private long @Nullable [] nulls(Vector page) {
    long[] before = page.nulls();
    if (before == null && values.nulls() == null) {
      return null;
    }
    long[] after = before == null ? Bits.none(page.size()) : before.clone();
    for (int i = 0; i < values.size(); i++) {
      if (values.isNull(i)) {
        Bits.set(after, rows[i]);
      } else {
        Bits.clear(after, rows[i]);
      }
    }
    return Bits.isEmpty(after) ? null : after;
  }

  /** Returns the values' codes in a sorted dictionary, or null if it lacks one of them. */
  private @Nullable IntegerVector codesIn(PlainBytesVector dictionary) {
    long[] codes = new long[values.size()];
    for (int i = 0; i < codes.length; i++) {
      codes[i] = values.isNull(i) ? 0 : search(dictionary, i);
      if (codes[i] < 0) {
        return null;
      }
    }
    return LongVector.of(codes, codes.length, values.nulls());
  }

  private int search(PlainBytesVector dictionary, int value) {
    for (int low = 0, high = dictionary.size() - 1; low <= high; ) {
      int middle = (low + high) >>> 1;
      int order = dictionary.compare(middle, (BytesVector) values, value);
      if (order == 0) {
        return middle;
      } else if (order < 0) {
        low = middle + 1;
      } else {
        high = middle - 1;
      }
    }
    return -1;
  }
}
