package dev.stoa.cli.output;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import de.siegmar.fastcsv.writer.QuoteStrategy;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import java.io.IOException;
import java.io.Writer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Prints CSV as {@code stoa load} reads it: NULL is an empty field, and the empty string is quoted.
 */
final class CsvPrinter extends ResultPrinter implements QuoteStrategy {
  private final CsvWriter csv;

  CsvPrinter(Writer out) {
    this.csv = CsvWriter.builder().lineDelimiter(LineDelimiter.LF).quoteStrategy(this).build(out);
  }

  @Override
  public boolean quoteEmpty(int line, int field) {
    return true;
  }

  @Override
  public boolean quoteValue(int line, int field, String value) {
    return value.equals("\\N");
  }

  @Override
  void begin(List<String> names, List<DataType> types) {
    csv.writeRecord(names);
  }

  @Override
  void row(List<DataType> types, List<? extends @Nullable Object> values) {
    CsvWriter.CsvWriterRecord record = csv.writeRecord();
    for (int column = 0; column < values.size(); column++) {
      Object value = values.get(column);
      record.writeField(value == null ? null : ValueText.format(types.get(column), value));
    }
    record.endRecord();
  }

  @Override
  void flush() throws IOException {
    csv.flush();
  }
}
