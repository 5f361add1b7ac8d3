package dev.stoa.core.encoding;

import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import dev.stoa.proto.format.Statistics;
import java.math.BigInteger;
import java.util.SortedMap;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** Encodes a vector as a page: its size, its null flags, and then only the other rows' values. */
public final class PageEncoder {
  private PageEncoder() {}

  /** Returns a page that needs no dictionary. */
  public static Page encode(Vector vector) {
    return encode(vector, Compression.FULL);
  }

  /** As {@link #encode(Vector)}, with a choice of encodings. */
  public static Page encode(Vector vector, Compression compression) {
    Output out = start(vector, compression);
    Vector values = withoutNulls(vector);
    if (values.size() > 0) {
      writeValues(values, compression, out);
    }
    return new Page(out.toArray(), vector.size(), Bounds.of(values, vector.nullCount()));
  }

  /** Returns a page of positions in a sorted dictionary. At least one row is not null. */
  static Page encodeCodes(
      IntegerVector codes, PlainBytesVector dictionary, Compression compression) {
    Output out = start(codes, compression);
    long[] values = ((IntegerVector) withoutNulls(codes)).unpacked().values();
    int count = codes.size() - codes.nullCount();
    PageLayout.DICTIONARY_CODES.write(out);
    Integers integers = new Integers(values, count, compression);
    IntegerStream.writeCodes(integers, out);
    Frame frame = integers.frame();
    Statistics bounds =
        Bounds.between(dictionary, (int) frame.min(), (int) frame.max(), codes.nullCount());
    return new Page(out.toArray(), codes.size(), bounds);
  }

  /**
   * Returns a page without nulls, of integers or of positions in a dictionary, in which the rows
   * that no bitmap has hold the implied value. Returns null if packing them would be shorter.
   */
  static @Nullable Page encodeBitmaps(
      int rows,
      long implied,
      SortedMap<Long, RoaringBitmap> bitmaps,
      @Nullable PlainBytesVector dictionary) {
    long[] distinct =
        LongStream.concat(
                LongStream.of(implied), bitmaps.keySet().stream().mapToLong(Long::longValue))
            .toArray();
    Frame frame = Frame.of(distinct, distinct.length);
    Output stream = new Output();
    stream.writeByte(IntegerEncoding.BITMAPS.tag());
    BitmapsCodec.write(implied, bitmaps, stream);
    if (stream.size() > (long) rows * Math.max(1, frame.width()) / Byte.SIZE) {
      return null;
    }
    Output out = new Output();
    out.writeUnsigned(rows);
    out.writeUnsigned(0);
    (dictionary == null ? PageLayout.INTEGERS : PageLayout.DICTIONARY_CODES).write(out);
    out.write(stream);
    Statistics bounds =
        dictionary == null
            ? Bounds.of(LongVector.of(distinct, distinct.length, null), 0)
            : Bounds.between(dictionary, (int) frame.min(), (int) frame.max(), 0);
    return new Page(out.toArray(), rows, bounds);
  }

  static Page encodeNulls(int rows) {
    Output out = new Output();
    out.writeUnsigned(rows);
    out.writeUnsigned(rows);
    return new Page(out.toArray(), rows, Statistics.newBuilder().setNulls(rows).build());
  }

  private static Output start(Vector vector, Compression compression) {
    Output out = new Output();
    int nullCount = vector.nullCount();
    out.writeUnsigned(vector.size());
    out.writeUnsigned(nullCount);
    if (nullCount > 0 && nullCount < vector.size()) {
      long[] flags = new long[vector.size()];
      for (int row = 0; row < flags.length; row++) {
        flags[row] = vector.isNull(row) ? 1 : 0;
      }
      IntegerStream.write(flags, flags.length, compression, out);
    }
    return out;
  }

  /** Returns a long, wide, double or plain vector. */
  private static Vector withoutNulls(Vector vector) {
    if (vector.nulls() == null && !(vector instanceof DictionaryVector)) {
      return vector instanceof IntegerVector integers ? integers.unpacked() : vector;
    }
    int[] rows = new int[vector.size()];
    int count = 0;
    for (int row = 0; row < rows.length; row++) {
      rows[count] = row;
      count += vector.isNull(row) ? 0 : 1;
    }
    return vector.take(rows, count);
  }

  private static void writeValues(Vector values, Compression compression, Output out) {
    if (values instanceof LongVector integers) {
      PageLayout.INTEGERS.write(out);
      IntegerStream.write(integers.values(), integers.size(), compression, out);
    } else if (values instanceof DoubleVector doubles) {
      writeDoubles(doubles, compression, out);
    } else if (values instanceof PlainBytesVector strings) {
      writeStrings(strings, compression, out);
    } else {
      writeWide((WideVector) values, compression, out);
    }
  }

  private static void writeDoubles(DoubleVector doubles, Compression compression, Output out) {
    long[] integers = new long[doubles.size()];
    int exponent = ScaledDoubles.scale(doubles.values(), integers);
    if (exponent >= 0) {
      PageLayout.SCALED_DOUBLES.write(out);
      out.writeByte(exponent);
      IntegerStream.write(integers, integers.length, compression, out);
      return;
    }
    for (int row = 0; row < integers.length; row++) {
      integers[row] = Double.doubleToRawLongBits(doubles.get(row));
    }
    PageLayout.DOUBLE_BITS.write(out);
    IntegerStream.writeDoubleBits(integers, integers.length, compression, out);
  }

  private static void writeStrings(PlainBytesVector strings, Compression compression, Output out) {
    int[] offsets = strings.offsets();
    long[] lengths = new long[strings.size()];
    for (int row = 0; row < lengths.length; row++) {
      lengths[row] = (long) offsets[row + 1] - offsets[row];
    }
    PageLayout.STRINGS.write(out);
    IntegerStream.write(
        lengths,
        lengths.length,
        compression == Compression.QUICK ? Compression.PACKED : compression,
        out);
    ByteRun.write(strings.data(), offsets[strings.size()], compression, out);
  }

  /** The low part is signed, so the high part is zero for every value that fits in a long. */
  private static void writeWide(WideVector wide, Compression compression, Output out) {
    long[] low = new long[wide.size()];
    long[] high = new long[wide.size()];
    boolean needsHigh = false;
    for (int row = 0; row < low.length; row++) {
      BigInteger value = wide.get(row);
      low[row] = value.longValue();
      if (value.bitLength() >= Long.SIZE) {
        high[row] = value.shiftRight(Long.SIZE).longValue() + (low[row] >>> 63);
        needsHigh = true;
      }
    }
    (needsHigh ? PageLayout.WIDE_INTEGERS : PageLayout.INTEGERS).write(out);
    IntegerStream.write(low, low.length, compression, out);
    if (needsHigh) {
      IntegerStream.write(high, high.length, compression, out);
    }
  }
}
