package dev.stoa.core.vector;

import org.jspecify.annotations.Nullable;

/**
 * Integers as byte-aligned codes: a value is {@code min() + step() * code}. This is the form in
 * which pages are cached and filtered.
 *
 * <p>Codes take 1, 2 or 4 little-endian bytes and never use their top bit, which lets kernels
 * compare several in one word. The array is padded to whole groups of 64 rows, so kernels need no
 * loop for a tail.
 */
public final class PackedVector extends IntegerVector {
  private final byte[] codes;
  private final int width;
  private final long step;
  private final int maxCode;

  private PackedVector(
      byte[] codes, int size, long @Nullable [] nulls, long min, long step, int maxCode) {
    super(size, nulls, min, min + step * maxCode);
    this.codes = codes;
    this.width = widthFor(maxCode);
    this.step = step;
    this.maxCode = maxCode;
  }

  /** Returns the narrowest form of a vector: packed, unless its values lie too far apart. */
  public static IntegerVector pack(LongVector vector) {
    long span = vector.max() - vector.min();
    if (span < 0 || span > Integer.MAX_VALUE) {
      return vector;
    }
    return pack(
        vector.values(), vector.min(), vector.size(), vector.nulls(), vector.min(), 1, (int) span);
  }

  /**
   * Packs codes from 0 to {@code maxCode}. The step is positive, and {@code step * maxCode} and the
   * greatest value fit in a long.
   */
  public static PackedVector ofCodes(
      long[] codes, int size, long @Nullable [] nulls, long min, long step, int maxCode) {
    return pack(codes, 0, size, nulls, min, step, maxCode);
  }

  /** Returns one value in each of some rows. */
  public static PackedVector constant(long value, int size) {
    return new PackedVector(new byte[Bits.words(size) * 64], size, null, value, 1, 0);
  }

  private static PackedVector pack(
      long[] source,
      long bias,
      int size,
      long @Nullable [] nulls,
      long min,
      long step,
      int maxCode) {
    int width = widthFor(maxCode);
    byte[] codes = new byte[Bits.words(size) * 64 * width];
    put(source, bias, size, codes, width, 0);
    return new PackedVector(codes, size, nulls, min, step, maxCode);
  }

  private static void put(
      long[] source, long bias, int count, byte[] codes, int width, int firstRow) {
    switch (width) {
      case 1 -> {
        for (int i = 0; i < count; i++) {
          codes[firstRow + i] = (byte) (source[i] - bias);
        }
      }
      case 2 -> {
        for (int i = 0; i < count; i++) {
          LittleEndian.putShort(codes, (firstRow + i) << 1, (short) (source[i] - bias));
        }
      }
      default -> {
        for (int i = 0; i < count; i++) {
          LittleEndian.putInt(codes, (firstRow + i) << 2, (int) (source[i] - bias));
        }
      }
    }
  }

  /** Takes values, none of them NULL, that are known beforehand to lie within narrow bounds. */
  public static final class Builder {
    private final byte[] codes;
    private final int size;
    private final long min;
    private final int maxCode;
    private final int width;

    public Builder(int size, long min, int maxCode) {
      this.size = size;
      this.min = min;
      this.maxCode = maxCode;
      this.width = widthFor(maxCode);
      this.codes = new byte[Bits.words(size) * 64 * width];
    }

    /** Sets some rows in turn to the first values of an array. */
    public void set(int firstRow, long[] values, int count) {
      put(values, min, count, codes, width, firstRow);
    }

    public PackedVector build() {
      return new PackedVector(codes, size, null, min, 1, maxCode);
    }
  }

  private static void put(byte[] codes, int width, int row, long code) {
    switch (width) {
      case 1 -> codes[row] = (byte) code;
      case 2 -> LittleEndian.putShort(codes, row << 1, (short) code);
      default -> LittleEndian.putInt(codes, row << 2, (int) code);
    }
  }

  /** Returns a copy with other values in some rows, or null if one of them has no code here. */
  @Nullable PackedVector with(int[] rows, IntegerVector values, long @Nullable [] newNulls) {
    byte[] copy = codes.clone();
    for (int i = 0; i < values.size(); i++) {
      if (values.isNull(i)) {
        continue;
      }
      long value = values.get(i);
      long code = step == 1 ? value - min() : (value - min()) / step;
      if (value < min() || value > max() || min() + step * code != value) {
        return null;
      }
      put(copy, width, rows[i], code);
    }
    return new PackedVector(copy, size(), newNulls, min(), step, maxCode);
  }

  private static int widthFor(int maxCode) {
    return maxCode <= Byte.MAX_VALUE ? 1 : maxCode <= Short.MAX_VALUE ? 2 : 4;
  }

  public byte[] codes() {
    return codes;
  }

  /** Returns the bytes that each code takes. */
  public int width() {
    return width;
  }

  public long step() {
    return step;
  }

  public int maxCode() {
    return maxCode;
  }

  public int code(int row) {
    return switch (width) {
      case 1 -> codes[row];
      case 2 -> LittleEndian.getShort(codes, row << 1);
      default -> LittleEndian.getInt(codes, row << 2);
    };
  }

  @Override
  public long get(int row) {
    return min() + step * code(row);
  }

  @Override
  public void gather(int[] rows, int count, long[] out) {
    // A step needs a pass of its own, which the JIT vectorizes as it cannot these.
    long base = step == 1 ? min() : 0;
    switch (width) {
      case 1 -> gatherBytes(codes, base, rows, count, out);
      case 2 -> gatherShorts(codes, base, rows, count, out);
      default -> gatherInts(codes, base, rows, count, out);
    }
    if (step != 1) {
      scale(out, count, min(), step);
    }
  }

  private static void gatherBytes(byte[] codes, long base, int[] rows, int count, long[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = base + codes[rows[i]];
    }
  }

  private static void gatherShorts(byte[] codes, long base, int[] rows, int count, long[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = base + LittleEndian.getShort(codes, rows[i] << 1);
    }
  }

  private static void gatherInts(byte[] codes, long base, int[] rows, int count, long[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = base + LittleEndian.getInt(codes, rows[i] << 2);
    }
  }

  private static void scale(long[] codes, int count, long min, long step) {
    for (int i = 0; i < count; i++) {
      codes[i] = min + step * codes[i];
    }
  }

  @Override
  public void offsetsFrom(long base, int[] out) {
    int first = (int) (min() - base);
    int stride = (int) step;
    int rows = size();
    switch (width) {
      case 1 -> {
        for (int row = 0; row < rows; row++) {
          out[row] = first + stride * codes[row];
        }
      }
      case 2 -> {
        for (int row = 0; row < rows; row++) {
          out[row] = first + stride * LittleEndian.getShort(codes, row << 1);
        }
      }
      default -> {
        for (int row = 0; row < rows; row++) {
          out[row] = first + stride * LittleEndian.getInt(codes, row << 2);
        }
      }
    }
  }

  @Override
  public LongVector unpacked() {
    long[] values = new long[size()];
    for (int row = 0; row < values.length; row++) {
      values[row] = get(row);
    }
    return new LongVector(values, size(), nulls(), min(), max());
  }

  @Override
  long valueHeapBytes() {
    return codes.length;
  }
}
