package dev.stoa.formats.text;

import de.siegmar.fastcsv.reader.CsvCallbackHandler;
import de.siegmar.fastcsv.reader.CsvParseException;
import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.RecordType;
import dev.stoa.core.error.Failure;
import dev.stoa.formats.record.RecordSink;
import dev.stoa.formats.record.RecordSink.Form;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** Feeds the fields of some lines to a sink, straight from FastCSV's buffer. */
final class CsvParser extends CsvCallbackHandler<Boolean> {
  private static final int UNKNOWN = -1;
  private static final int SKIPPED = -2;
  private static final char[] NO_TEXT = {};

  private final CsvSource source;
  private final CsvSource.Header header;
  private final Lines lines;
  private final RecordSink sink;
  private final int[] slots;
  private final Form[] quotedForms;

  /** The records that a first pass has found to be malformed. */
  private final BitSet malformed = new BitSet();

  private boolean feeds;
  private int record;
  private boolean passesOver;
  private int fields;
  private boolean overflows;

  private CsvParser(CsvSource source, CsvSource.Header header, Lines lines, RecordSink sink) {
    this.source = source;
    this.header = header;
    this.lines = lines;
    this.sink = sink;
    this.slots = new int[header.names().size()];
    this.quotedForms = new Form[slots.length];
    for (int field = 0; field < slots.length; field++) {
      String name = header.names().get(field);
      slots[field] =
          sink.skips(name) ? SKIPPED : field < header.required() ? sink.slot(name) : UNKNOWN;
      quotedForms[field] = header.quotedText().contains(field) ? Form.TEXT : Form.QUOTED;
    }
  }

  static void parse(
      CsvSource source, CsvSource.Header header, Lines lines, Charset charset, RecordSink sink) {
    CsvParser parser = new CsvParser(source, header, lines, sink);
    if (source.options.getRejects()) {
      parser.run(charset); // Shifted fields must not count as evidence, so these are found first.
    }
    parser.feeds = true;
    parser.run(charset);
  }

  private void run(Charset charset) {
    record = 0;
    Reader text =
        new InputStreamReader(
            new ByteArrayInputStream(lines.buffer(), lines.start(0), lines.length()), charset);
    try (CsvReader<Boolean> reader =
        CsvReader.builder()
            .fieldSeparator(source.dialect.delimiter())
            .trimWhitespacesAroundQuotes(source.dialect.trims())
            .maxBufferSize(2 * Cutter.MAX_RECORD_BYTES)
            .build(this, text)) {
      // The handler keeps every record to itself, so this one call reads them all.
      if (reader.iterator().hasNext() || record != lines.records()) {
        throw disagreement();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (CsvParseException wrapper) {
      if (wrapper.getCause() instanceof Error error) {
        throw error;
      }
      throw wrapper.getCause() instanceof RuntimeException cause ? cause : disagreement();
    }
  }

  private Failure disagreement() {
    return lines
        .place(Math.min(record, lines.records() - 1))
        .malformed(
            "the quotes here or below can be read in two ways. Remove any tab beside one, or say --no-trim.");
  }

  @Override
  protected void beginRecord(long startingLineNumber) {
    fields = 0;
    overflows = false;
    // FastCSV also begins a record where the input ends.
    passesOver = record == lines.records() || isNoRecord();
  }

  private boolean isNoRecord() {
    long line = lines.line(record);
    if (line == header.line() || source.isSkipped(line) || malformed.get(record)) {
      return true;
    }
    boolean empty = lines.isEmpty(record, source.dialect);
    if (empty && feeds) {
      if (source.options.getKeepEmptyRows()) {
        sink.beginRecord(record);
        Arrays.stream(slots)
            .filter(slot -> slot >= 0)
            .forEach(slot -> sink.field(slot, NO_TEXT, 0, 0, Form.NULL));
        sink.endRecord();
      } else {
        sink.skippedEmptyRow();
      }
    } else if (feeds) {
      sink.beginRecord(record);
    }
    return empty;
  }

  @Override
  protected void addField(char[] text, int from, int count, boolean quoted) {
    int field = fields++;
    int start = from;
    int length = count;
    if (source.dialect.trims() && !quoted) {
      for (; length > 0 && text[start] == ' '; length--) {
        start++;
      }
      while (length > 0 && text[start + length - 1] == ' ') {
        length--;
      }
    }
    if (field >= slots.length) {
      overflows |= length > 0;
    } else if (feeds && !passesOver) {
      if (slots[field] == UNKNOWN && length > 0) {
        slots[field] = slotOfUnnamed(field);
      }
      if (slots[field] >= 0 && (length > 0 || field < header.required())) {
        sink.field(slots[field], text, start, length, quoted ? quotedForms[field] : Form.PLAIN);
      }
    }
  }

  private int slotOfUnnamed(int field) {
    try {
      return sink.slot(header.names().get(field));
    } catch (Failure e) {
      throw lines
          .place(record)
          .malformed("a value stands where the header has no name, and " + e.getMessage());
    }
  }

  @Override
  protected void setEmpty() {}

  @Override
  protected @Nullable Boolean buildRecord() {
    if (!passesOver && (overflows || fields < header.required())) {
      malformed.set(record);
      sink.malformed(
          record,
          Failure.invalidRequest(
              "the record has %d field%s, but line %d has %d. %s",
              fields,
              fields == 1 ? "" : "s",
              source.whole().getFirstLine(),
              header.required(),
              overflows
                  ? "Quote any value that holds the delimiter; or see --delimiter, --header-line and --rejects."
                  : "Give every record all its fields; or see --skip-line and --rejects."));
    } else if (!passesOver && feeds) {
      sink.endRecord();
    }
    record++;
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
}
