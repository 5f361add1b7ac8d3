package dev.stoa.formats.write;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.formats.record.RowWriter;
import java.io.IOException;
import java.io.Writer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Writes one JSON object a line. */
public final class JsonRows implements RowWriter {
  private final JsonGenerator json;
  private final List<String> names;
  private final List<DataType> types;

  JsonRows(Writer out, List<String> names, List<DataType> types) throws IOException {
    this.json = new JsonFactory().createGenerator(out).setRootValueSeparator(null);
    this.names = names;
    this.types = types;
  }

  /** Writes a number exactly, and what JSON has no type for as a string. */
  public static void writeValue(JsonGenerator json, DataType type, @Nullable Object value)
      throws IOException {
    if (value == null) {
      json.writeNull();
    } else if (value instanceof Boolean flag) {
      json.writeBoolean(flag);
    } else if (type.isExactNumber()
        || (value instanceof Double number && Double.isFinite(number))) {
      json.writeNumber(ValueText.format(type, value));
    } else {
      json.writeString(ValueText.format(type, value));
    }
  }

  @Override
  public void write(Batch batch) throws IOException {
    for (int row = 0; row < batch.rows(); row++) {
      json.writeStartObject();
      for (int column = 0; column < names.size(); column++) {
        json.writeFieldName(names.get(column));
        writeValue(
            json, types.get(column), Values.get(types.get(column), batch.column(column), row));
      }
      json.writeEndObject();
      json.writeRaw('\n');
    }
  }

  @Override
  public void close() throws IOException {
    json.close();
  }
}
