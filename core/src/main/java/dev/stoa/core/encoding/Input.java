package dev.stoa.core.encoding;

/** A cursor over encoded bytes, which never passes their end. */
final class Input {
  private final byte[] bytes;
  private final int end;
  private int position;

  Input(byte[] bytes, int offset, int length) {
    this.bytes = bytes;
    this.position = offset;
    this.end = offset + length;
  }

  static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }

  byte[] array() {
    return bytes;
  }

  int remaining() {
    return end - position;
  }

  /** Passes over some bytes, and returns where in the array they start. */
  int take(int length) {
    require(length >= 0 && length <= remaining(), "it ends too soon");
    position += length;
    return position - length;
  }

  int readByte() {
    return bytes[take(1)] & 0xFF;
  }

  long readUnsigned() {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      int next = readByte();
      value |= (next & 0x7FL) << shift;
      if (next < 0x80) {
        return value;
      }
    }
    throw new IllegalArgumentException("a varint is too long");
  }

  long readSigned() {
    long zigzag = readUnsigned();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  int readCount(int max) {
    long count = readUnsigned();
    require(count >= 0 && count <= max, "a count is out of range");
    return (int) count;
  }
}
