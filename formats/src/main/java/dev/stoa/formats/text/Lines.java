package dev.stoa.formats.text;

import com.google.common.base.CharMatcher;
import dev.stoa.formats.file.Place;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Whole records of one file, not yet decoded. An empty line is a record. */
final class Lines {
  private final String file;
  private final byte[] buffer;
  private final int[] starts;
  private final int end;
  private final long[] lines;

  /** Others may share the buffer, but never a range of it. */
  Lines(String file, byte[] buffer, int[] starts, int end, long[] lines) {
    this.file = file;
    this.buffer = buffer;
    this.starts = starts;
    this.end = end;
    this.lines = lines;
  }

  int records() {
    return starts.length;
  }

  byte[] buffer() {
    return buffer;
  }

  /** Takes a record, or their number for the end of the last. */
  int start(int record) {
    return record < starts.length ? starts[record] : end;
  }

  int length() {
    return end - starts[0];
  }

  Place place(int record) {
    return new Place(file, lines[record]);
  }

  long line(int record) {
    return lines[record];
  }

  /** Returns the line of a byte, which may lie within a record of several. */
  Place placeOfByte(int offset) {
    int found = Arrays.binarySearch(starts, offset);
    int record = found >= 0 ? found : -found - 2;
    String before =
        new String(buffer, starts[record], offset - starts[record], StandardCharsets.ISO_8859_1);
    return new Place(file, lines[record] + (before + ".").lines().count() - 1);
  }

  /** Returns whether a record has nothing but white space and delimiters. */
  boolean isEmpty(int record, Dialect dialect) {
    for (int at = starts[record]; at < start(record + 1); at++) {
      if (buffer[at] != ' ' && buffer[at] != '\t' && !dialect.endsField(buffer[at])) {
        return false;
      }
    }
    return true;
  }

  /** Returns a record without its line end. */
  String text(int record, Charset charset) {
    return CharMatcher.anyOf("\r\n")
        .trimTrailingFrom(
            new String(buffer, starts[record], start(record + 1) - starts[record], charset));
  }
}
