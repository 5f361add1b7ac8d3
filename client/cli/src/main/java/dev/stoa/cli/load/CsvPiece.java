package dev.stoa.cli.load;

import java.nio.ByteBuffer;

/**
 * Whole records of one file, not yet decoded. Their quotes are known to be well formed.
 *
 * <p>Pieces may share a buffer, but never a range of it.
 */
final class CsvPiece {
  private final String file;
  private final ByteBuffer bytes;
  private final long[] lines;

  /** {@code lines} has the line on which each record starts, and an empty line is a record. */
  CsvPiece(String file, ByteBuffer bytes, long[] lines) {
    this.file = file;
    this.bytes = bytes;
    this.lines = lines;
  }

  String file() {
    return file;
  }

  ByteBuffer bytes() {
    return bytes.duplicate();
  }

  int length() {
    return bytes.remaining();
  }

  int records() {
    return lines.length;
  }

  long line(int record) {
    return lines[record];
  }
}
