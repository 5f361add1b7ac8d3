package dev.stoa.cli.load;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.RecordType;
import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Feeds the fields of a piece to a sink, straight from FastCSV's buffer. */
final class CsvParser extends CsvCallbackHandler<Boolean> {
  /** As the number of fields: the piece is the header itself, which may have any number. */
  static final int HEADER = Integer.MAX_VALUE;

  private static final char[] NO_TEXT = {};

  private final CsvPiece piece;
  private final int expectedFields;
  private final FieldSink sink;
  private int records;
  private int fields;

  private CsvParser(CsvPiece piece, int expectedFields, FieldSink sink) {
    this.piece = piece;
    this.expectedFields = expectedFields;
    this.sink = sink;
  }

  static void parse(CsvPiece piece, char delimiter, int expectedFields, FieldSink sink) {
    CsvParser parser = new CsvParser(piece, expectedFields, sink);
    try (CsvReader<Boolean> reader =
        CsvReader.builder()
            .fieldSeparator(delimiter)
            .maxBufferSize(2 * CsvCutter.MAX_RECORD_BYTES)
            .build(parser, new Utf8Reader(piece.bytes()))) {
      // The handler keeps every record to itself, so this one call reads them all.
      if (reader.iterator().hasNext() || parser.records != piece.records()) {
        throw new IllegalStateException("The cutter and the parser disagree in " + piece.file());
      }
    } catch (IOException | UncheckedIOException onlyFromDecoding) {
      throw parser.place().malformed("the text is not UTF-8. Save the file as UTF-8.");
    } catch (CsvParseException wrapper) {
      if (wrapper.getCause() instanceof Error error) {
        throw error;
      }
      throw wrapper.getCause() instanceof RuntimeException cause ? cause : wrapper;
    }
  }

  @Override
  protected void beginRecord(long startingLineNumber) {
    fields = 0;
  }

  @Override
  protected void addField(char[] text, int start, int length, boolean quoted) {
    if (fields < expectedFields) {
      sink.field(fields, text, start, length, quoted);
    }
    fields++;
  }

  /** An empty line is how a file of one column writes NULL; in any other it means nothing. */
  @Override
  protected void setEmpty() {
    if (expectedFields == 1) {
      addField(NO_TEXT, 0, 0, false);
    }
  }

  @Override
  protected @Nullable Boolean buildRecord() {
    if (fields == expectedFields) {
      sink.endRecord(piece.line(records));
    } else if (fields > 0 && expectedFields != HEADER) {
      throw place()
          .malformed(
              String.format(
                  Locale.ROOT,
                  "the record has %d field%s, but the header on line 1 has %d. %s",
                  fields,
                  fields == 1 ? "" : "s",
                  expectedFields,
                  fields > expectedFields
                      ? "Quote any value that holds the delimiter, and put no title above the header."
                      : "Give every record all its fields, even empty ones."));
    }
    records++;
    return null;
  }

  @Override
  protected RecordType getRecordType() {
    return RecordType.DATA;
  }

  @Override
  protected int getFieldCount() {
    return fields;
  }

  @Override
  protected void setComment(char[] text, int start, int length) {
    throw new IllegalStateException("Comments are switched off");
  }

  private Place place() {
    return new Place(piece.file(), piece.line(records));
  }

  /** Unlike the JDK's readers, gives all text before a bad byte, so the failure has a true line. */
  private static final class Utf8Reader extends Reader {
    private final CharsetDecoder decoder = StandardCharsets.UTF_8.newDecoder();
    private final ByteBuffer bytes;

    Utf8Reader(ByteBuffer bytes) {
      this.bytes = bytes;
    }

    @Override
    public int read(char[] target, int start, int length) throws CharacterCodingException {
      if (!bytes.hasRemaining()) {
        return -1;
      }
      CharBuffer text = CharBuffer.wrap(target, start, length);
      CoderResult result = decoder.decode(bytes, text, true);
      if (result.isError() && text.position() == start) {
        result.throwException();
      }
      return text.position() - start;
    }

    @Override
    public void close() {}
  }
}
