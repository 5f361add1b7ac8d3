package dev.stoa.formats.file;

import com.google.common.primitives.Ints;
import java.io.IOException;
import java.io.InputStream;

/** Reads an input file up to the length that it had when the load began. */
public final class FileStream extends InputStream {
  private final InputFile file;
  private long position;

  public FileStream(InputFile file, long position) {
    this.file = file;
    this.position = position;
  }

  public long position() {
    return position;
  }

  public void seek(long offset) {
    position = offset;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
  }

  @Override
  public int read(byte[] target, int start, int length) throws IOException {
    if (length == 0 || position >= file.bytes()) {
      return length == 0 ? 0 : -1;
    }
    int count = file.read(position, target, start, (int) Math.min(length, file.bytes() - position));
    if (count < 0) {
      throw new IOException("it has shrunk during the load");
    }
    position += count;
    return count;
  }

  /** Java's gzip looks for a further member only if this is positive. */
  @Override
  public int available() {
    return Ints.saturatedCast(Math.max(0, file.bytes() - position));
  }

  @Override
  public void close() throws IOException {
    file.rest();
  }
}
