package dev.stoa.cli.output;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.stoa.core.type.DataType;
import dev.stoa.formats.write.JsonRows;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Prints each result as one JSON object on one line. */
final class JsonPrinter extends ResultPrinter {
  private static final int MILLISECOND_DECIMALS = 3;

  private final JsonGenerator json;

  JsonPrinter(Writer out) {
    try {
      this.json = new JsonFactory().createGenerator(out).setRootValueSeparator(null);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void changed(long rows, Duration elapsed) throws IOException {
    json.writeStartObject();
    json.writeNumberField("changed", rows);
    milliseconds(elapsed);
    endLine();
  }

  @Override
  public void changed(long rows, Duration elapsed, Report more) throws IOException {
    json.writeStartObject();
    json.writeNumberField("changed", rows);
    milliseconds(elapsed);
    fields(more, more.rows().get(0));
    endLine();
  }

  @Override
  public void object(Report report) throws IOException {
    json.writeStartObject();
    fields(report, report.rows().get(0));
    endLine();
  }

  @Override
  public void list(String name, Report report) throws IOException {
    json.writeStartObject();
    json.writeArrayFieldStart(name);
    for (List<@Nullable Object> values : report.rows()) {
      json.writeStartObject();
      fields(report, values);
      json.writeEndObject();
    }
    json.writeEndArray();
    endLine();
  }

  @Override
  void begin(List<String> names, List<DataType> types) throws IOException {
    json.writeStartObject();
    json.writeArrayFieldStart("columns");
    for (int column = 0; column < names.size(); column++) {
      json.writeStartObject();
      json.writeStringField("name", names.get(column));
      json.writeStringField("type", types.get(column).toString());
      json.writeEndObject();
    }
    json.writeEndArray();
    json.writeArrayFieldStart("rows");
  }

  @Override
  void row(List<DataType> types, List<? extends @Nullable Object> values) throws IOException {
    json.writeStartArray();
    for (int column = 0; column < values.size(); column++) {
      JsonRows.writeValue(json, types.get(column), values.get(column));
    }
    json.writeEndArray();
  }

  @Override
  void end(Duration elapsed) throws IOException {
    json.writeEndArray();
    milliseconds(elapsed);
    endLine();
  }

  /** Leaves the object open, so that no parser takes it for the whole result. */
  @Override
  void breakOff() throws IOException {
    json.writeRaw('\n');
    flush();
  }

  @Override
  void flush() throws IOException {
    json.flush();
  }

  private void fields(Report report, List<@Nullable Object> values) throws IOException {
    List<String> names = report.names();
    List<DataType> types = report.types();
    for (int column = 0; column < values.size(); column++) {
      json.writeFieldName(names.get(column));
      JsonRows.writeValue(json, types.get(column), values.get(column));
    }
  }

  private void milliseconds(Duration elapsed) throws IOException {
    long micros = TimeUnit.MICROSECONDS.convert(elapsed);
    json.writeNumberField("ms", BigDecimal.valueOf(micros, MILLISECOND_DECIMALS));
  }

  private void endLine() throws IOException {
    json.writeEndObject();
    json.writeRaw('\n');
    flush();
  }
}
