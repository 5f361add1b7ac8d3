package dev.stoa.core.vector;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Reads and writes little-endian numbers at any offset of a byte array. */
public final class LittleEndian {
  private static final VarHandle SHORTS =
      MethodHandles.byteArrayViewVarHandle(short[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private LittleEndian() {}

  public static short getShort(byte[] bytes, int offset) {
    return (short) SHORTS.get(bytes, offset);
  }

  public static int getInt(byte[] bytes, int offset) {
    return (int) INTS.get(bytes, offset);
  }

  public static long getLong(byte[] bytes, int offset) {
    return (long) LONGS.get(bytes, offset);
  }

  /** Returns up to eight bytes, padded with zeros. A length below zero counts as zero. */
  public static long getPadded(byte[] bytes, int offset, int length) {
    int taken = Math.max(0, Math.min(Long.BYTES, length));
    if (offset <= bytes.length - Long.BYTES) {
      // In two steps, since a shift by 64 would be none.
      return getLong(bytes, offset) & ~(-1L << (4 * taken) << (4 * taken));
    }
    long word = 0;
    for (int i = 0; i < taken; i++) {
      word |= (bytes[offset + i] & 0xFFL) << (Byte.SIZE * i);
    }
    return word;
  }

  public static void putShort(byte[] bytes, int offset, short value) {
    SHORTS.set(bytes, offset, value);
  }

  public static void putInt(byte[] bytes, int offset, int value) {
    INTS.set(bytes, offset, value);
  }

  public static void putLong(byte[] bytes, int offset, long value) {
    LONGS.set(bytes, offset, value);
  }
}
