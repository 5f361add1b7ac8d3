package dev.stoa.core.encoding;

import java.util.Arrays;

/** A growing array of encoded bytes. */
final class Output {
  private byte[] bytes = new byte[64];
  private int size;

  static int varintBytes(long value) {
    return (Frame.bitsOf(value | 1) + 6) / 7;
  }

  static long zigzag(long value) {
    return (value << 1) ^ (value >> 63);
  }

  int size() {
    return size;
  }

  /** Returns the array, with room for this many bytes from {@link #size} on. */
  byte[] reserve(int length) {
    if (size + length > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + length, 2 * bytes.length));
    }
    return bytes;
  }

  /** Keeps bytes that were written into reserved room. */
  void advance(int length) {
    size += length;
  }

  void writeByte(int value) {
    reserve(1)[size++] = (byte) value;
  }

  void writeUnsigned(long value) {
    byte[] target = reserve(10);
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      target[size++] = (byte) (rest | 0x80);
    }
    target[size++] = (byte) rest;
  }

  void writeSigned(long value) {
    writeUnsigned(zigzag(value));
  }

  void write(byte[] source, int length) {
    System.arraycopy(source, 0, reserve(length), size, length);
    size += length;
  }

  void write(Output other) {
    write(other.bytes, other.size);
  }

  byte[] toArray() {
    return Arrays.copyOf(bytes, size);
  }
}
