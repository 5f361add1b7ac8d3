package dev.stoa.node.appendix;

import java.util.Arrays;

/** A growing array of bytes, with protobuf's varints. */
final class ByteBuilder {
  /** No varint of an int is longer. */
  static final int MAX_INT_VARINT_BYTES = 5;

  private byte[] bytes = new byte[64];
  private int size;

  static long varintAt(byte[] bytes, int start) {
    long value = 0;
    for (int at = start, shift = 0; ; at++, shift += 7) {
      value |= (bytes[at] & 0x7FL) << shift;
      if (bytes[at] >= 0) {
        return value;
      }
    }
  }

  static int varintLength(long value) {
    return (Long.SIZE + 6 - Long.numberOfLeadingZeros(value | 1)) / 7;
  }

  void add(byte value) {
    reserve(1);
    bytes[size++] = value;
  }

  void add(byte[] source, int start, int length) {
    reserve(length);
    System.arraycopy(source, start, bytes, size, length);
    size += length;
  }

  void addVarint(long value) {
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      add((byte) (rest | 0x80));
    }
    add((byte) rest);
  }

  int size() {
    return size;
  }

  byte[] array() {
    return bytes;
  }

  private void reserve(int more) {
    if (size + more > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + more, 2 * bytes.length));
    }
  }
}
