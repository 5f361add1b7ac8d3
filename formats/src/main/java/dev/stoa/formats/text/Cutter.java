package dev.stoa.formats.text;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.error.Failure;
import dev.stoa.core.vector.LittleEndian;
import dev.stoa.formats.file.Place;
import dev.stoa.proto.api.ErrorCode;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a file into pieces at true record boundaries, looking only at quotes and line ends. It reads
 * them as the parser does: a quote opens a field only as its first character, and a line ends with
 * LF, CRLF or CR.
 */
final class Cutter {
  static final int MAX_RECORD_BYTES = 32 << 20;

  private static final long ONES = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;
  private static final int END_OF_FILE = 256;

  private final String file;
  private final InputStream in;
  private final Dialect dialect;
  private final int pieceBytes;

  private byte[] buffer = {};
  private int limit;
  private boolean exhausted;

  /** Where the first record that is in no piece starts, in the buffer and in the file. */
  private int position;

  private long line;
  private long[] recordLines = new long[64];
  private int[] recordStarts = new int[64];
  private int records;

  /** What is wrong with the record at the position; reported once the records before it are out. */
  private @Nullable Failure fault;

  Cutter(String file, InputStream in, long firstLine, Dialect dialect, int pieceBytes) {
    this.line = firstLine;
    this.file = file;
    this.in = in;
    this.dialect = dialect;
    this.pieceBytes = pieceBytes;
  }

  /** Returns the next piece, of one to {@code maxRecords} records, or null after the last. */
  @Nullable Lines next(int maxRecords) throws IOException {
    while (true) {
      if (fault != null) {
        throw fault;
      }
      scan(maxRecords);
      if (records > 0) {
        return new Lines(
            file,
            buffer,
            Arrays.copyOf(recordStarts, records),
            position,
            Arrays.copyOf(recordLines, records));
      }
      if (fault == null) {
        if (exhausted) {
          return null;
        }
        refill();
      }
    }
  }

  /** Starts a new buffer with the unfinished record. Doubling keeps the rescans of it linear. */
  private void refill() throws IOException {
    int kept = limit - position;
    if (kept >= MAX_RECORD_BYTES) {
      throw new Place(file, line)
          .failure(
              ErrorCode.LIMIT_EXCEEDED,
              "the record is over the limit of 32 MiB."
                  + (dialect.hasQuotes() ? " Look for a quote that is never closed." : ""));
    }
    int size = Math.min(MAX_RECORD_BYTES, Math.max(pieceBytes, 2 * kept));
    byte[] fresh = new byte[size];
    System.arraycopy(buffer, position, fresh, 0, kept);
    buffer = fresh;
    position = 0;
    limit = kept + in.readNBytes(buffer, kept, size - kept);
    exhausted = limit < size;
  }

  /** Moves the position over whole records. */
  private void scan(int maxRecords) {
    byte[] bytes = buffer;
    records = 0;
    long atLine = line;
    long quoteLine = line;
    boolean quoted = false;
    boolean sawQuotedCr = false;
    for (int at = nextMark(position); at < limit; at = nextMark(at + 1)) {
      byte mark = bytes[at];
      if (at + 1 == limit && !exhausted) {
        return; // What a mark means can depend on the byte after it.
      }
      int next = at + 1 < limit ? bytes[at + 1] : END_OF_FILE;
      if (mark != '"') {
        atLine++;
        if (mark == '\r' && next == '\n') {
          at++;
        } else if (quoted) {
          sawQuotedCr |= mark == '\r';
        } else if (sawQuotedCr) {
          // After a lone CR in quotes, FastCSV 4.1 takes the next LF for the rest of a CRLF and
          // drops the field. It reads a record that ends with CR correctly.
          bytes[at] = '\r';
        }
        if (!quoted && endRecord(at + 1, atLine) == maxRecords) {
          return;
        }
      } else if (!quoted) {
        quoted = dialect.opensField(bytes, position, at);
        quoteLine = atLine;
      } else if (next == '"') {
        at++;
      } else {
        int after = dialect.afterPadding(bytes, at + 1, limit);
        if (after < limit && !dialect.endsField(bytes[after])) {
          fault = textAfterQuote(quoteLine, atLine);
          return;
        }
        quoted = false;
      }
    }
    if (exhausted && quoted) {
      fault = new Place(file, quoteLine).malformed("a quote opens here and is never closed.");
    } else if (exhausted && position < limit) {
      endRecord(limit, atLine);
    }
  }

  /** Returns how many records the piece now has. */
  @CanIgnoreReturnValue
  private int endRecord(int end, long nextLine) {
    if (records == recordLines.length) {
      recordLines = Arrays.copyOf(recordLines, 2 * records);
      recordStarts = Arrays.copyOf(recordStarts, 2 * records);
    }
    recordLines[records] = line;
    recordStarts[records] = position;
    position = end;
    line = nextLine;
    return ++records;
  }

  private Failure textAfterQuote(long opened, long closed) {
    return new Place(file, opened)
        .malformed(
            (opened == closed
                    ? "text follows the closing quote of a field."
                    : "a quote opens here, and text follows the next quote, on line "
                        + closed
                        + ".")
                + " Close each quoted field, and write a quote inside one twice.");
  }

  /** Returns the position of the next quote, CR or LF, or the limit. */
  private int nextMark(int from) {
    byte[] bytes = buffer;
    int at = from;
    for (; at + Long.BYTES <= limit; at += Long.BYTES) {
      long word = LittleEndian.getLong(bytes, at);
      long found = find(word, '"') | find(word, '\n') | find(word, '\r');
      if (found != 0) {
        return at + Long.numberOfTrailingZeros(found) / Byte.SIZE;
      }
    }
    while (at < limit && bytes[at] != '"' && bytes[at] != '\n' && bytes[at] != '\r') {
      at++;
    }
    return at;
  }

  /** Returns a word whose lowest set bit, if any, is in the first byte that equals {@code c}. */
  private static long find(long word, char c) {
    long difference = word ^ (ONES * c);
    return (difference - ONES) & ~difference & HIGH_BITS;
  }
}
