package dev.stoa.core.key;

import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.DoubleVector;
import dev.stoa.core.vector.IntegerVector;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.WideVector;
import java.math.BigInteger;

/** The 64-bit hash of a byte string. It places keys in tablets, so it is part of the format. */
public final class KeyHash {
  private KeyHash() {}

  public static long of(BytesVector strings, int row) {
    return of(strings.data(), strings.start(row), strings.end(row));
  }

  public static long of(byte[] data, int start, int end) {
    long hash = (end - start + 1L) * 0x9E3779B97F4A7C15L;
    int at = start;
    for (; at + Long.BYTES <= end; at += Long.BYTES) {
      hash = mix(hash ^ LittleEndian.getLong(data, at));
    }
    long tail = 0;
    if (at + Long.BYTES <= data.length) {
      tail = LittleEndian.getLong(data, at) & ((1L << (8 * (end - at))) - 1);
    } else {
      for (int last = end - 1; last >= at; last--) {
        tail = tail << 8 | (data[last] & 0xFF);
      }
    }
    return mix(hash ^ tail);
  }

  /** Hashes a value of any type, so that equal values agree whatever their vectors' form. */
  static long ofValue(Vector values, int row) {
    if (values.isNull(row)) {
      return Long.MIN_VALUE;
    }
    if (values instanceof BytesVector strings) {
      return of(strings, row);
    }
    if (values instanceof IntegerVector integers) {
      return ofInteger(integers.get(row));
    }
    if (values instanceof DoubleVector doubles) {
      return ofInteger(DoubleVector.rank(doubles.get(row)));
    }
    BigInteger wide = ((WideVector) values).get(row);
    return ofInteger(
        wide.longValue()
            + (wide.bitLength() < Long.SIZE ? 0 : mix(wide.shiftRight(Long.SIZE).longValue() + 1)));
  }

  static long ofInteger(long value) {
    return mix(value + Integer.MAX_VALUE); // Else zero would hash to zero.
  }

  /** Returns the part of a hash that tablets divide among them, from 0 to 2^32 - 1. */
  public static long tabletHash(long hash) {
    return hash >>> Integer.SIZE;
  }

  /** The finalizer of MurmurHash3: a bijection in which every bit affects every other. */
  public static long mix(long value) {
    long mixed = (value ^ value >>> 33) * 0xFF51AFD7ED558CCDL;
    mixed = (mixed ^ mixed >>> 33) * 0xC4CEB9FE1A85EC53L;
    return mixed ^ mixed >>> 33;
  }
}
