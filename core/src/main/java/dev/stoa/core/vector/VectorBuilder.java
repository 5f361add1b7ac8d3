package dev.stoa.core.vector;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Collects the values of one vector. The caller uses the methods that suit the type's storage, and
 * checks that the type holds each value. Not thread-safe.
 */
public final class VectorBuilder {
  private static final int INITIAL_ROWS = 16;
  private static final int MAX_DATA_BYTES = 1 << 30;
  private static final int MAX_FORESEEN_BYTES = 1 << 20;

  private final DataType type;
  private final DataType.Storage storage;
  private int size;
  private int capacity;
  private long @Nullable [] nulls;
  private long[] longs = {};
  private double[] doubles = {};
  private int[] offsets = {0};
  private byte[] data = {};

  /** Exists once a value has needed more than 64 bits; holds only such values. */
  private @Nullable BigInteger @Nullable [] wide;

  private @Nullable LongConsumer beforeGrowing;

  public VectorBuilder(DataType type) {
    this(type, 0);
  }

  public VectorBuilder(DataType type, int expectedRows) {
    this.type = type;
    this.storage = type.storage();
    resize(expectedRows);
  }

  /** Names who is told of the bytes that strings are about to take, and may refuse by throwing. */
  public void beforeGrowing(LongConsumer allowance) {
    beforeGrowing = allowance;
  }

  public DataType type() {
    return type;
  }

  public int size() {
    return size;
  }

  /** Returns the size of the values so far: eight bytes a row, plus the length of strings. */
  public long valueBytes() {
    return 8L * size + (storage == DataType.Storage.BYTES ? offsets[size] : 0);
  }

  public void appendNull() {
    reserve(1);
    if (nulls == null) {
      nulls = Bits.none(capacity);
    }
    Bits.set(nulls, size);
    if (storage == DataType.Storage.BYTES) {
      offsets[size + 1] = offsets[size];
    }
    size++;
  }

  public void appendLong(long value) {
    reserve(1);
    longs[size++] = value;
  }

  public void appendWide(BigInteger value) {
    appendLong(value.longValue());
    if (value.bitLength() >= Long.SIZE) {
      if (wide == null) {
        wide = new BigInteger[capacity];
      }
      wide[size - 1] = value;
    }
  }

  public void appendDouble(double value) {
    reserve(1);
    doubles[size++] = value;
  }

  /** Makes room for a string that is yet to be fetched. */
  public void reserveBytes(int length) {
    reserveData((long) offsets[size] + length);
  }

  public void appendBytes(byte[] source, int start, int length) {
    reserve(1);
    int end = offsets[size];
    reserveData((long) end + length);
    System.arraycopy(source, start, data, end, length);
    offsets[++size] = end + length;
  }

  /** Appends text as UTF-8. Returns false, and appends nothing, if it has a lone surrogate. */
  public boolean appendText(char[] text, int start, int length) {
    reserve(1);
    int end = offsets[size];
    reserveData((long) end + length);
    byte[] target = data;
    int seen = 0;
    for (int i = 0; i < length; i++) {
      char c = text[start + i];
      seen |= c;
      target[end + i] = (byte) c;
    }
    if (seen >= 0x80) {
      return appendNonAscii(text, start, length);
    }
    offsets[++size] = end + length;
    return true;
  }

  private boolean appendNonAscii(char[] text, int start, int length) {
    int end = offsets[size];
    reserveData(end + 3L * length);
    for (int at = start; at < start + length; ) {
      int point = Character.codePointAt(text, at, start + length);
      at += Character.charCount(point);
      if (point >= Character.MIN_SURROGATE && point <= Character.MAX_SURROGATE) {
        return false;
      }
      int following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
      int lead = following == 0 ? 0 : 0xFF80 >> following;
      data[end++] = (byte) (lead | (point >> (6 * following)));
      while (following-- > 0) {
        data[end++] = (byte) (0x80 | ((point >> (6 * following)) & 0x3F));
      }
    }
    offsets[++size] = end;
    return true;
  }

  /** Appends one row of a vector of the same type. */
  public void append(Vector source, int row) {
    if (source.isNull(row)) {
      appendNull();
    } else if (source instanceof IntegerVector integers) {
      appendLong(integers.get(row));
    } else if (source instanceof BytesVector strings) {
      appendBytes(strings.data(), strings.start(row), strings.length(row));
    } else if (source instanceof DoubleVector numbers) {
      appendDouble(numbers.get(row));
    } else {
      appendWide(((WideVector) source).get(row));
    }
  }

  /** Appends the rows from {@code from} up to but not including {@code to}. */
  public void append(Vector source, int from, int to) {
    int count = to - from;
    reserve(count);
    if (source.nulls() == null && source instanceof LongVector integers) {
      System.arraycopy(integers.values(), from, longs, size, count);
      size += count;
    } else if (source.nulls() == null && source instanceof PlainBytesVector strings) {
      int[] sourceOffsets = strings.offsets();
      int shift = offsets[size] - sourceOffsets[from];
      reserveData((long) sourceOffsets[to] + shift, size + count);
      System.arraycopy(
          strings.data(),
          sourceOffsets[from],
          data,
          offsets[size],
          sourceOffsets[to] - sourceOffsets[from]);
      for (int row = from; row < to; row++) {
        offsets[++size] = sourceOffsets[row + 1] + shift;
      }
    } else if (source.nulls() == null && source instanceof DictionaryVector strings) {
      appendDecoded(strings, from, count);
    } else {
      for (int row = from; row < to; row++) {
        append(source, row);
      }
    }
  }

  private void appendDecoded(DictionaryVector strings, int from, int count) {
    int[] entries = strings.dictionary().offsets();
    IntegerVector codes = strings.codes();
    int[] starts = new int[count];
    long end = offsets[size];
    for (int i = 0; i < count; i++) {
      int code = (int) codes.get(from + i);
      starts[i] = entries[code];
      end += entries[code + 1] - starts[i];
      offsets[size + i + 1] = (int) end;
    }
    reserveData(end, size + count);
    strings.copy(starts, data, offsets, size);
    size += count;
  }

  /**
   * Returns the values so far without a copy, until the next is appended. None may be wide, and
   * integers have no useful bounds.
   */
  public Vector view() {
    return switch (storage) {
      case INTEGER -> new LongVector(longs, size, nulls, Long.MIN_VALUE, Long.MAX_VALUE);
      case DOUBLE -> new DoubleVector(doubles, size, nulls);
      case BYTES -> new PlainBytesVector(data, offsets, size, nulls);
    };
  }

  /** Returns the values as a long, wide, double or plain vector, and starts again empty. */
  public Vector build() {
    Vector vector =
        switch (storage) {
          case INTEGER -> wide == null ? LongVector.of(longs, size, nulls) : buildWide(wide);
          case DOUBLE -> new DoubleVector(doubles, size, nulls);
          case BYTES -> new PlainBytesVector(data, offsets, size, nulls);
        };
    size = 0;
    capacity = 0;
    nulls = null;
    wide = null;
    longs = new long[0];
    doubles = new double[0];
    offsets = new int[1];
    data = new byte[0];
    return vector;
  }

  private WideVector buildWide(@Nullable BigInteger[] large) {
    BigInteger[] values = new BigInteger[size];
    for (int row = 0; row < size; row++) {
      BigInteger value = large[row];
      values[row] = value == null ? BigInteger.valueOf(longs[row]) : value;
    }
    return new WideVector(values, size, nulls);
  }

  /** Makes room for more rows, which spares the copies of growing. */
  void reserve(int rows) {
    if (size + rows > capacity) {
      resize(Math.max(size + rows, Math.max(INITIAL_ROWS, 2 * capacity)));
    }
  }

  private void resize(int rows) {
    capacity = rows;
    switch (storage) {
      case INTEGER -> longs = Arrays.copyOf(longs, rows);
      case DOUBLE -> doubles = Arrays.copyOf(doubles, rows);
      case BYTES -> offsets = Arrays.copyOf(offsets, rows + 1);
    }
    nulls = nulls == null ? null : Arrays.copyOf(nulls, Bits.words(rows));
    wide = wide == null ? null : Arrays.copyOf(wide, rows);
  }

  /** Also makes room for the other reserved rows, as far as they are like the first. */
  private void reserveData(long bytes, int rows) {
    if (bytes > data.length) {
      long rest = bytes * (capacity - rows) / rows;
      reserveData(Math.max(bytes, Math.min(bytes + rest + rest / 8, MAX_FORESEEN_BYTES)));
    }
  }

  private void reserveData(long bytes) {
    if (bytes > MAX_DATA_BYTES) {
      throw Failure.limitExceeded("The strings of one column of a batch exceed 1 GiB.");
    }
    if (bytes > data.length) {
      int length = (int) Math.min(MAX_DATA_BYTES, Math.max(bytes, 2L * data.length));
      if (beforeGrowing != null) {
        beforeGrowing.accept(length - data.length);
      }
      data = Arrays.copyOf(data, length);
    }
  }
}
