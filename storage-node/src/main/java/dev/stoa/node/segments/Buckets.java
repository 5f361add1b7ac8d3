package dev.stoa.node.segments;

import dev.stoa.core.kernel.Kernels;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tells between which of some ascending cuts values lie. A value's bucket is the number of cuts
 * below it, and NULL has one of its own, after all others. For one thread.
 */
final class Buckets {
  /** Keeps the number of a bucket within a char. */
  static final int MAX_CUTS = Character.MAX_VALUE - 1;

  private static final int CELLS_PER_CUT = 32;
  private static final int MAX_CELLS = 1 << 14;
  private static final BigInteger MIN_LONG = BigInteger.valueOf(Long.MIN_VALUE);

  private final List<Cut> cuts;
  private @Nullable Numbers numbers;
  private @Nullable PlainBytesVector dictionary;
  private char[] ofDictionary = {};

  Buckets(List<Cut> cuts) {
    if (cuts.size() > MAX_CUTS) {
      throw new IllegalArgumentException("Too many cuts: " + cuts.size());
    }
    this.cuts = List.copyOf(cuts);
  }

  int count() {
    return cuts.size() + 2;
  }

  /** Returns the bucket of each row. */
  char[] of(Vector values) {
    char[] buckets = new char[values.size()];
    if (values instanceof IntegerVector integers) {
      numbers().classify(integers, buckets);
    } else if (values instanceof DoubleVector doubles) {
      Numbers table = numbers();
      for (int row = 0; row < buckets.length; row++) {
        buckets[row] = table.bucket(DoubleVector.rank(doubles.get(row)));
      }
    } else if (values instanceof DictionaryVector strings) {
      if (!strings.dictionary().equals(dictionary)) {
        dictionary = strings.dictionary();
        ofDictionary = of(dictionary);
      }
      for (int row = 0; row < buckets.length; row++) {
        buckets[row] = ofDictionary[(int) strings.codes().get(row)];
      }
    } else {
      PlainBytesVector forms = OrderedForm.encode(List.of(values), values.size());
      for (int row = 0; row < buckets.length; row++) {
        buckets[row] = search(forms, row);
      }
    }
    long[] nulls = values.nulls();
    if (nulls != null) {
      for (int row : Bits.rows(nulls)) {
        buckets[row] = (char) (count() - 1);
      }
    }
    return buckets;
  }

  /**
   * Returns the rows of odd buckets, but for NULL's: if the cuts are the ends of ranges, those
   * within the ranges.
   */
  int[] inOdd(Vector values) {
    if (values instanceof IntegerVector integers
        && cuts.size() == 2
        && numbers().count == 2
        && numbers().firsts[0] < numbers().firsts[1]) {
      long[] mask = Bits.all(values.size());
      Kernels.best().keepIntegers(integers, leastNumber(1), greatestNumber(1), mask);
      Bits.andNot(mask, values.nulls());
      return Bits.rows(mask);
    }
    char[] ofRows = of(values);
    int[] rows = new int[ofRows.length + 1];
    int ofNull = count() - 1;
    int found = 0;
    for (int row = 0; row < ofRows.length; row++) {
      rows[found] = row;
      found += ofRows[row] == ofNull ? 0 : ofRows[row] & 1;
    }
    return Arrays.copyOf(rows, found);
  }

  /** Returns a lower bound on the longs of a bucket that has some. */
  long leastNumber(int bucket) {
    return bucket == 0 ? Long.MIN_VALUE : numbers().firsts[Math.min(bucket - 1, numbers().count)];
  }

  /** Returns an upper bound likewise. */
  long greatestNumber(int bucket) {
    return bucket < numbers().count ? numbers().firsts[bucket] - 1 : Long.MAX_VALUE;
  }

  private char search(BytesVector forms, int row) {
    int low = 0;
    for (int high = cuts.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (cuts.get(middle).isBelow(forms, row)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return (char) low;
  }

  private Numbers numbers() {
    if (numbers == null) {
      numbers =
          new Numbers(
              cuts.stream()
                  .map(cut -> cut.firstNumber().max(MIN_LONG))
                  .filter(first -> first.bitLength() < Long.SIZE)
                  .mapToLong(BigInteger::longValue)
                  .toArray());
    }
    return numbers;
  }

  /**
   * The cuts as the least long above each. A table by a number's leading bits leaves one
   * comparison, so that nearly no row takes a branch that could not be predicted.
   */
  private static final class Numbers {
    private final int count;

    /** Followed by two that no number exceeds. */
    private final long[] firsts;

    private final long low;
    private final long high;
    private final int shift;

    /** For each cell, how many of the firsts lie in lower cells. */
    private final char[] before;

    private int[] offsets = {};

    Numbers(long[] ascending) {
      this.count = ascending.length;
      this.firsts = Arrays.copyOf(ascending, count + 2);
      Arrays.fill(firsts, count, count + 2, Long.MAX_VALUE);
      int unbounded =
          (int) Arrays.stream(ascending).filter(first -> first == Long.MIN_VALUE).count();
      this.low = firsts[unbounded];
      this.high = unbounded == count ? low : firsts[count - 1];
      int cellBits =
          Integer.numberOfTrailingZeros(
              Integer.highestOneBit(Math.min(MAX_CELLS, CELLS_PER_CUT * (count + 1))));
      this.shift = Math.max(0, Long.SIZE - Long.numberOfLeadingZeros(high - low) - cellBits);
      this.before = new char[cell(high) + 2];
      for (int cell = 0, passed = unbounded; cell < before.length; cell++) {
        while (passed < count && cell(firsts[passed]) < cell) {
          passed++;
        }
        before[cell] = (char) passed;
      }
    }

    /** Most cells lie within one bucket, so most rows need only their cell. */
    void classify(IntegerVector integers, char[] buckets) {
      long min = Math.min(low, integers.min());
      long span = Math.max(high, integers.max()) - min;
      if (span < 0 || span > Integer.MAX_VALUE) {
        for (int row = 0; row < buckets.length; row++) {
          buckets[row] = bucket(integers.get(row));
        }
        return;
      }
      if (offsets.length < buckets.length) {
        offsets = new int[buckets.length];
      }
      int[] fromLow = offsets;
      integers.offsetsFrom(low, fromLow);
      char[] cells = before;
      int last = cells.length - 2;
      int bits = shift;
      for (int row = 0; row < buckets.length; row++) {
        int cell = Math.max(0, Math.min(last, fromLow[row] >> bits));
        buckets[row] = cells[cell] == cells[cell + 1] ? cells[cell] : bucket(low + fromLow[row]);
      }
    }

    char bucket(long number) {
      int bucket = before[cell(Math.max(low, Math.min(high, number)))];
      bucket += firsts[bucket] <= number ? 1 : 0;
      return (char) (firsts[bucket] <= number ? search(number) : bucket);
    }

    private int cell(long number) {
      return (int) ((number - low) >>> shift);
    }

    private int search(long number) {
      int from = 0;
      for (int to = count; from < to; ) {
        int middle = (from + to) >>> 1;
        if (firsts[middle] <= number) {
          from = middle + 1;
        } else {
          to = middle;
        }
      }
      return from;
    }
  }
}
