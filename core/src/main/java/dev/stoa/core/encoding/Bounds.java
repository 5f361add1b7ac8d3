package dev.stoa.core.encoding;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.key.ValueOrder;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.proto.format.Statistics;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;

/** Works out the statistics of pages and chunks. */
public final class Bounds {
  /** A longer string is cut to a nearby shorter one that is still a bound. */
  static final int MAX_STRING_BYTES = 64;

  /** No statistics message is longer, even with every byte of both strings escaped. */
  public static final int MAX_MESSAGE_BYTES = 4 * MAX_STRING_BYTES + 16;

  /** Above the ordered form of every string, all of which start with 1. */
  private static final ByteString ABOVE_ALL_STRINGS = ByteString.copyFrom(new byte[] {2});

  private static final Comparator<ByteString> ORDER =
      ByteString.unsignedLexicographicalComparator();

  private Bounds() {}

  /** Returns the statistics of two sets of rows together. */
  public static Statistics merge(Statistics left, Statistics right) {
    Statistics.Builder merged = (left.getLower().isEmpty() ? right : left).toBuilder();
    if (!right.getLower().isEmpty()) {
      if (ORDER.compare(right.getLower(), merged.getLower()) < 0) {
        merged.setLower(right.getLower());
      }
      if (ORDER.compare(right.getUpper(), merged.getUpper()) > 0) {
        merged.setUpper(right.getUpper());
      }
    }
    return merged.setNulls(left.getNulls() + right.getNulls()).build();
  }

  /** Returns the statistics of a long, wide, double or plain vector. */
  public static Statistics of(Vector values) {
    int[] present = IntStream.range(0, values.size()).filter(row -> !values.isNull(row)).toArray();
    return of(values.take(present, present.length), values.nullCount());
  }

  /** Takes a long, wide, double or plain vector from which the nulls have been removed. */
  static Statistics of(Vector values, int nulls) {
    if (values.size() == 0) {
      return Statistics.newBuilder().setNulls(nulls).build();
    }
    if (values instanceof LongVector integers) {
      return ofRanks(integers.values(), integers.size(), nulls);
    }
    if (values instanceof DoubleVector doubles) {
      long[] ranks = new long[doubles.size()];
      for (int row = 0; row < ranks.length; row++) {
        ranks[row] = DoubleVector.rank(doubles.get(row));
      }
      return ofRanks(ranks, ranks.length, nulls);
    }
    if (values instanceof PlainBytesVector strings) {
      return ofStrings(strings, nulls);
    }
    int least = 0;
    int greatest = 0;
    for (int row = 1; row < values.size(); row++) {
      if (ValueOrder.compare(values, row, values, greatest) > 0) {
        greatest = row;
      } else if (ValueOrder.compare(values, row, values, least) < 0) {
        least = row;
      }
    }
    return between(values, least, greatest, nulls);
  }

  /** Returns statistics that reach from one row's value to another's. */
  static Statistics between(Vector values, int least, int greatest, int nulls) {
    Statistics.Builder statistics = Statistics.newBuilder().setNulls(nulls);
    if (values instanceof BytesVector strings) {
      byte[] prefix = prefix(strings, least);
      statistics.setLower(form(prefix, prefix.length)).setUpper(upper(strings, greatest));
    } else {
      statistics.setLower(form(values, least)).setUpper(form(values, greatest));
    }
    return statistics.build();
  }

  /** Nearly every string is seen to lie between the extremes so far by its first two words. */
  private static Statistics ofStrings(PlainBytesVector strings, int nulls) {
    int least = 0;
    int greatest = 0;
    long leastFirst = word(strings, 0, 0);
    long leastSecond = word(strings, 0, Long.BYTES);
    long greatestFirst = leastFirst;
    long greatestSecond = leastSecond;
    for (int row = 1; row < strings.size(); row++) {
      long first = word(strings, row, 0);
      long second = word(strings, row, Long.BYTES);
      if ((first == greatestFirst ? second >= greatestSecond : first > greatestFirst)
          && strings.compare(row, strings, greatest) > 0) {
        greatest = row;
        greatestFirst = first;
        greatestSecond = second;
      } else if ((first == leastFirst ? second <= leastSecond : first < leastFirst)
          && strings.compare(row, strings, least) < 0) {
        least = row;
        leastFirst = first;
        leastSecond = second;
      }
    }
    return between(strings, least, greatest, nulls);
  }

  /** Returns eight bytes of a string, padded with zeros, as a long that orders as they do. */
  private static long word(PlainBytesVector strings, int row, int offset) {
    int start = strings.start(row) + offset;
    long word = LittleEndian.getPadded(strings.data(), start, strings.end(row) - start);
    return Long.reverseBytes(word) ^ Long.MIN_VALUE;
  }

  /** A double's ordered form is that of its rank. */
  private static Statistics ofRanks(long[] ranks, int count, int nulls) {
    Frame frame = Frame.of(ranks, count);
    return between(LongVector.of(new long[] {frame.min(), frame.max()}, 2, null), 0, 1, nulls);
  }

  private static ByteString upper(BytesVector strings, int row) {
    byte[] prefix = prefix(strings, row);
    if (prefix.length == strings.length(row)) {
      return form(prefix, prefix.length);
    }
    for (int last = prefix.length - 1; last >= 0; last--) {
      if (prefix[last] != (byte) 0xFF) {
        prefix[last]++;
        return form(prefix, last + 1);
      }
    }
    return ABOVE_ALL_STRINGS;
  }

  private static byte[] prefix(BytesVector strings, int row) {
    int start = strings.start(row);
    return Arrays.copyOfRange(
        strings.data(), start, start + Math.min(strings.length(row), MAX_STRING_BYTES));
  }

  private static ByteString form(byte[] string, int length) {
    return form(new PlainBytesVector(string, new int[] {0, length}, 1, null), 0);
  }

  private static ByteString form(Vector values, int row) {
    return UnsafeByteOperations.unsafeWrap(OrderedForm.encode(values, row));
  }
}
