package dev.stoa.core.encoding;

import com.google.common.base.Ascii;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.DictionaryVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LongVector;
import dev.stoa.core.vector.PackedVector;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.roaringbitmap.RoaringBitmap;

/** Decodes a page to the form in which it is cached and filtered. */
public final class PageDecoder {
  /** No page holds more text: a page group is cut long before, and a cell has its own limit. */
  private static final int MAX_STRING_BYTES = 64 << 20;

  private final Input in;
  private final int rows;
  private final int count;
  private final long @Nullable [] nulls;

  private PageDecoder(Input in) {
    this.in = in;
    this.rows = in.readCount(ChunkDictionary.MAX_ENTRIES);
    this.count = rows - in.readCount(rows);
    this.nulls = count == rows || count == 0 ? null : readNulls();
  }

  /**
   * Returns integers packed wherever their span allows, and dictionary codes as a view of the
   * chunk's dictionary, which is asked for only if the page needs it.
   */
  public static Vector decode(
      byte[] bytes, int offset, int length, DataType type, Supplier<PlainBytesVector> dictionary) {
    Input in = new Input(bytes, offset, length);
    Vector vector = new PageDecoder(in).readValues(type, dictionary);
    Input.require(in.remaining() == 0, "bytes are left over");
    return vector;
  }

  /** Returns a page as its bitmaps, or null if it has nulls or is stored in another way. */
  public static @Nullable BitmapPage bitmaps(
      byte[] bytes, int offset, int length, DataType type, Supplier<PlainBytesVector> dictionary) {
    Input in = new Input(bytes, offset, length);
    int rows = in.readCount(ChunkDictionary.MAX_ENTRIES);
    if (in.readCount(rows) > 0 || rows == 0) {
      return null;
    }
    PageLayout layout = PageLayout.read(in, type);
    if ((layout != PageLayout.INTEGERS && layout != PageLayout.DICTIONARY_CODES)
        || in.readByte() != IntegerEncoding.BITMAPS.tag()) {
      return null;
    }
    LongArrayList values = new LongArrayList();
    List<RoaringBitmap> bitmaps = new ArrayList<>();
    long implied = in.readSigned();
    BitmapsCodec.readBitmaps(
        in,
        rows,
        (positions, value) -> {
          values.add(value);
          bitmaps.add(positions.toRoaringBitmap());
        });
    values.add(implied);
    return new BitmapPage(
        layout == PageLayout.INTEGERS
            ? LongVector.of(values.toLongArray(), values.size(), null)
            : dictionary
                .get()
                .take(values.longStream().mapToInt(Math::toIntExact).toArray(), values.size()),
        Picks.ofBitmaps(rows, bitmaps));
  }

  /**
   * Names the encodings of a page's values for people, from the outermost to that of its stream.
   */
  public static List<String> encodings(byte[] bytes, int offset, int length, DataType type) {
    return new PageDecoder(new Input(bytes, offset, length)).readEncodings(type);
  }

  /** Returns a vector in which every row is null. */
  public static Vector allNull(DataType type, int rows) {
    long[] nulls = rows == 0 ? null : Bits.all(rows);
    return switch (type.storage()) {
      case INTEGER -> PackedVector.ofCodes(new long[rows], rows, nulls, 0, 1, 0);
      case DOUBLE -> new DoubleVector(new double[rows], rows, nulls);
      case BYTES -> new PlainBytesVector(new byte[0], new int[rows + 1], rows, nulls);
    };
  }

  private long[] readNulls() {
    long[] flags = IntegerStream.read(in, rows);
    long[] bits = Bits.none(rows);
    for (int row = 0; row < rows; row++) {
      bits[row >>> 6] |= (flags[row] & 1) << row;
    }
    Input.require(Bits.count(bits) == rows - count, "the null flags disagree with their count");
    return bits;
  }

  private Vector readValues(DataType type, Supplier<PlainBytesVector> dictionary) {
    if (count == 0) {
      return allNull(type, rows);
    }
    return switch (PageLayout.read(in, type)) {
      case INTEGERS -> narrowest(readSlots());
      case WIDE_INTEGERS -> readWide();
      case SCALED_DOUBLES -> {
        int exponent = in.readByte();
        yield new DoubleVector(ScaledDoubles.unscale(readSlots(), exponent), rows, nulls);
      }
      case DOUBLE_BITS -> readDoubleBits();
      case STRINGS -> readStrings();
      case DICTIONARY_CODES -> readCodes(dictionary.get());
    };
  }

  private List<String> readEncodings(DataType type) {
    if (count == 0) {
      return List.of();
    }
    return switch (PageLayout.read(in, type)) {
      case INTEGERS, DOUBLE_BITS -> List.of(readStreamName());
      case WIDE_INTEGERS -> List.of("wide integers", readStreamName());
      case SCALED_DOUBLES -> {
        var unusedExponent = in.readByte();
        yield List.of("scaled doubles", readStreamName());
      }
      case STRINGS -> {
        var unusedLengths = IntegerStream.read(in, count);
        yield List.of(ByteRun.isCompressed(in) ? "Zstandard" : "plain");
      }
      case DICTIONARY_CODES -> List.of("dictionary", readStreamName());
    };
  }

  private String readStreamName() {
    return Ascii.toLowerCase(IntegerEncoding.ofTag(in.readByte()).name()).replace('_', ' ');
  }

  /** Null slots repeat a real value, which keeps the bounds and the step tight. */
  private long[] readSlots() {
    long[] values = IntegerStream.read(in, count);
    return spread(values, values[0]);
  }

  private long[] spread(long[] values, long filler) {
    if (nulls == null) {
      return values;
    }
    long[] slots = new long[rows];
    for (int row = 0, next = 0; row < rows; row++) {
      slots[row] = Bits.get(nulls, row) ? filler : values[next++];
    }
    return slots;
  }

  private IntegerVector narrowest(long[] slots) {
    Frame frame = Frame.of(slots, rows);
    LongVector vector = new LongVector(slots, rows, nulls, frame.min(), frame.max());
    if (frame.step() == 1 || frame.max() - frame.min() < 0 || frame.maxCode() > Integer.MAX_VALUE) {
      return PackedVector.pack(vector);
    }
    for (int row = 0; row < rows; row++) {
      slots[row] = frame.code(slots[row]);
    }
    return PackedVector.ofCodes(
        slots, rows, nulls, frame.min(), frame.step(), (int) frame.maxCode());
  }

  private WideVector readWide() {
    long[] low = readSlots();
    long[] high = readSlots();
    BigInteger[] values = new BigInteger[rows];
    for (int row = 0; row < rows; row++) {
      values[row] =
          BigInteger.valueOf(high[row]).shiftLeft(Long.SIZE).add(BigInteger.valueOf(low[row]));
    }
    return new WideVector(values, rows, nulls);
  }

  private DoubleVector readDoubleBits() {
    long[] bits = readSlots();
    double[] values = new double[rows];
    for (int row = 0; row < rows; row++) {
      values[row] = Double.longBitsToDouble(bits[row]);
    }
    return new DoubleVector(values, rows, nulls);
  }

  private PlainBytesVector readStrings() {
    long[] lengths = spread(IntegerStream.read(in, count), 0);
    int[] offsets = new int[rows + 1];
    for (int row = 0; row < rows; row++) {
      Input.require(
          lengths[row] >= 0 && lengths[row] <= MAX_STRING_BYTES - offsets[row],
          "a string's length is out of range");
      offsets[row + 1] = offsets[row] + (int) lengths[row];
    }
    return new PlainBytesVector(ByteRun.read(in, offsets[rows]), offsets, rows, nulls);
  }

  private DictionaryVector readCodes(PlainBytesVector dictionary) {
    long[] slots = readSlots();
    Frame frame = Frame.of(slots, rows);
    Input.require(
        frame.min() >= 0 && frame.max() < dictionary.size(), "a code is not in the dictionary");
    LongVector codes = new LongVector(slots, rows, nulls, frame.min(), frame.max());
    return new DictionaryVector(PackedVector.pack(codes), dictionary);
  }
}
