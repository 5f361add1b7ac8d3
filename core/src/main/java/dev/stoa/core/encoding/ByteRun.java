package dev.stoa.core.encoding;

import com.github.luben.zstd.Zstd;
import java.util.Arrays;

/** Bytes whose number the reader knows: a Zstandard frame if that pays, or else as they are. */
final class ByteRun {
  private static final int USUAL_LEVEL = 3;
  private static final int QUICK_LEVEL = 1;

  private static final int MIN_COMPRESSED_BYTES = 32;

  private ByteRun() {}

  static void write(byte[] bytes, int length, Compression compression, Output out) {
    if (length >= MIN_COMPRESSED_BYTES && compression.includes(Compression.FULL)) {
      int level = compression == Compression.QUICK ? QUICK_LEVEL : USUAL_LEVEL;
      byte[] frame = new byte[(int) Zstd.compressBound(length)];
      int size = (int) Zstd.compressByteArray(frame, 0, frame.length, bytes, 0, length, level);
      if (size < length - length / 16) {
        out.writeUnsigned(size);
        out.write(frame, size);
        return;
      }
    }
    out.writeUnsigned(0);
    out.write(bytes, length);
  }

  /** Reads only the start of a run. */
  static boolean isCompressed(Input in) {
    return in.readUnsigned() != 0;
  }

  static byte[] read(Input in, int length) {
    int frameLength = in.readCount(in.remaining());
    if (frameLength == 0) {
      int start = in.take(length);
      return Arrays.copyOfRange(in.array(), start, start + length);
    }
    byte[] bytes = new byte[length];
    long size =
        Zstd.decompressByteArray(bytes, 0, length, in.array(), in.take(frameLength), frameLength);
    Input.require(size == length, "a Zstandard frame has the wrong length");
    return bytes;
  }
}
