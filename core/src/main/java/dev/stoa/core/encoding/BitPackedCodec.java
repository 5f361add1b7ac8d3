package dev.stoa.core.encoding;

import dev.stoa.core.vector.LittleEndian;
import java.util.Arrays;

/** Frame of reference: a base, a step, and a code of fixed width for each value. */
final class BitPackedCodec implements IntegerCodec {
  /** Up to this width, and at 64, a code lies within one unaligned word. */
  private static final int MAX_ODD_WIDTH = 56;

  @Override
  public long estimate(Integers integers, long bytesToBeat) {
    Frame frame = integers.frame();
    return Output.varintBytes(Output.zigzag(frame.min()))
        + Output.varintBytes(frame.step())
        + 1L
        + packedBytes(integers.count(), width(frame));
  }

  @Override
  public void write(Integers integers, Output out) {
    Frame frame = integers.frame();
    int width = width(frame);
    out.writeSigned(frame.min());
    out.writeUnsigned(frame.step());
    out.writeByte(width);
    int length = packedBytes(integers.count(), width);
    pack(
        integers.values(),
        integers.count(),
        frame,
        width,
        out.reserve(length + Long.BYTES),
        out.size());
    out.advance(length);
  }

  @Override
  public void read(Input in, long[] values) {
    long base = in.readSigned();
    long step = in.readUnsigned();
    int width = in.readByte();
    Input.require(width > 0 && (width <= MAX_ODD_WIDTH || width == Long.SIZE), "a width is wrong");
    int length = packedBytes(values.length, width);
    int start = in.take(length);
    byte[] bytes = in.array();
    if (start + length + Long.BYTES > bytes.length) { // The last loads would pass the array's end.
      bytes = Arrays.copyOfRange(bytes, start, start + length + Long.BYTES);
      start = 0;
    }
    unpack(bytes, start, width, base, step, values);
  }

  private static int width(Frame frame) {
    return frame.width() > MAX_ODD_WIDTH ? Long.SIZE : Math.max(1, frame.width());
  }

  private static int packedBytes(int count, int width) {
    return Math.toIntExact(((long) count * width + 7) / 8);
  }

  private static void pack(
      long[] values, int count, Frame frame, int width, byte[] out, int start) {
    int at = start;
    long word = 0;
    int used = 0;
    for (int i = 0; i < count; i++) {
      long code = frame.code(values[i]);
      word |= code << used;
      used += width;
      if (used >= Long.SIZE) {
        LittleEndian.putLong(out, at, word);
        at += Long.BYTES;
        used -= Long.SIZE;
        word = used == 0 ? 0 : code >>> (width - used);
      }
    }
    LittleEndian.putLong(out, at, word);
  }

  private static void unpack(byte[] bytes, int start, int width, long base, long step, long[] out) {
    long mask = -1L >>> (Long.SIZE - width);
    for (int i = 0, bit = 0; i < out.length; i++, bit += width) {
      long word = LittleEndian.getLong(bytes, start + (bit >>> 3));
      out[i] = base + step * ((word >>> (bit & 7)) & mask);
    }
  }
}
