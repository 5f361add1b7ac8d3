package dev.stoa.formats.write;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategy;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.formats.record.RowWriter;
import dev.stoa.formats.text.CsvSource;
import dev.stoa.formats.value.FieldReader;
import java.io.IOException;
import java.io.Writer;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Writes CSV from which a load gets the same values. NULL is an empty field, and the empty string
 * is quoted. A column of text whose first values all look like another type has its name and every
 * value quoted.
 */
final class CsvRows implements RowWriter, QuoteStrategy {
  /** What spreadsheets take for a formula, in any width and after any white space. */
  private static final Pattern FORMULA =
      Pattern.compile("[\\t\\r]|[\\s\\p{Z}\\p{C}]*+[-=+@\uFF0D\uFF1D\uFF0B\uFF20]");

  private final CsvWriter csv;
  private final List<String> names;
  private final List<DataType> types;
  private final boolean forSpreadsheet;
  private final BitSet marked = new BitSet();

  private boolean hasHeader;

  /**
   * Whether the field that is being written needs quotes, for a reason that FastCSV does not know.
   */
  private boolean quotes;

  CsvRows(
      Writer out, char delimiter, List<String> names, List<DataType> types, boolean forSpreadsheet)
      throws IOException {
    if (forSpreadsheet) {
      out.write('\uFEFF'); // Else Excel takes the text for the system's code page.
    }
    this.csv =
        CsvWriter.builder()
            .fieldSeparator(delimiter)
            .lineDelimiter(LineDelimiter.LF)
            .quoteStrategy(this)
            .build(out);
    this.names = names;
    this.types = types;
    this.forSpreadsheet = forSpreadsheet;
  }

  @Override
  public void write(Batch batch) {
    if (!hasHeader) {
      IntStream.range(0, types.size())
          .filter(column -> !forSpreadsheet && looksTyped(batch, column))
          .forEach(marked::set);
      writeHeader();
    }
    for (int row = 0; row < batch.rows(); row++) {
      List<? extends @Nullable Object> values = Values.row(types, batch, row);
      CsvWriter.CsvWriterRecord record = csv.writeRecord();
      int stand = values.stream().allMatch(Objects::isNull) ? standIn() : -1;
      for (int column = 0; column < values.size(); column++) {
        Object value = values.get(column);
        if (value instanceof String text) {
          writeText(record, text, marked.get(column));
        } else {
          quotes = false;
          record.writeField(
              value != null
                  ? ValueText.format(types.get(column), value)
                  : column != stand ? null : isText(column) ? "\\N" : "");
        }
      }
      record.endRecord();
    }
  }

  @Override
  public void close() throws IOException {
    if (!hasHeader) {
      writeHeader();
    }
    csv.close();
  }

  @Override
  public boolean quoteEmpty(int line, int field) {
    return true;
  }

  @Override
  public boolean quoteValue(int line, int field, String value) {
    return quotes;
  }

  private void writeHeader() {
    hasHeader = true;
    CsvWriter.CsvWriterRecord record = csv.writeRecord();
    for (int column = 0; column < names.size(); column++) {
      String name = names.get(column);
      writeText(record, name, marked.get(column) || name.matches("(?s)[\\[{\\d-].*"));
    }
    record.endRecord();
  }

  private void writeText(CsvWriter.CsvWriterRecord record, String text, boolean quoted) {
    quotes = quoted || CsvSource.wouldMislead(text);
    record.writeField(forSpreadsheet && FORMULA.matcher(text).lookingAt() ? "'" + text : text);
  }

  /** Returns the field that keeps a row of NULLs from being an empty one. */
  private int standIn() {
    return IntStream.range(0, types.size()).filter(column -> !isText(column)).findFirst().orElse(0);
  }

  private boolean isText(int column) {
    return types.get(column).equals(DataType.VARCHAR);
  }

  private boolean looksTyped(Batch batch, int column) {
    if (!isText(column)) {
      return false;
    }
    Stream<String> values =
        IntStream.range(0, batch.rows())
            .mapToObj(row -> Values.get(DataType.VARCHAR, batch.column(column), row))
            .filter(Objects::nonNull)
            .map(String::valueOf);
    return !FieldReader.isSurelyText(values);
  }
}
