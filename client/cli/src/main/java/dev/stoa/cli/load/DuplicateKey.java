package dev.stoa.cli.load;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.wire.BatchWire;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/** Finds in the input the key that a load was refused for. Nodes know the key but not its lines. */
final class DuplicateKey {
  private DuplicateKey() {}

  /**
   * Returns a failure that names the key's places, or the given one if they cannot be found. It
   * reads all the input, so a guessed type that made two keys equal, as BIGINT would a later text
   * column's {@code 0} and {@code -0}, is disproved here, and any other fault is thrown.
   */
  static Failure locate(
      Failure refusal, String table, TableInput input, TableInput.Reading reading) {
    Schema schema = reading.schema();
    if (!refusal.detail().hasKey()) {
      return refusal;
    }
    List<Column> columns = schema.keyColumns();
    List<DataType> types = columns.stream().map(Column::type).toList();
    Batch key = BatchWire.read(refusal.detail().getKey(), types);
    byte[] encoded = OrderedForm.encode(key.columns(), 1).get(0);
    List<Place> places = new ArrayList<>();
    input.read(
        reading,
        LoadProgress.Phase.FINDING_DUPLICATE,
        rows -> firstTwo(rows, schema, encoded),
        found -> found.stream().limit(2L - places.size()).forEach(places::add));
    if (places.isEmpty()) {
      return refusal;
    }
    String message =
        places.size() == 1
            ? String.format(
                "%s: duplicate key %s, which table '%s' already has.",
                places.get(0), describe(columns, key), table)
            : String.format(
                "%s: duplicate key %s, first seen at %s.",
                places.get(1), describe(columns, key), places.get(0));
    return new Failure(refusal.detail().toBuilder().setMessage(message).build(), refusal);
  }

  private static List<Place> firstTwo(Rows rows, Schema schema, byte[] key) {
    PlainBytesVector keys = OrderedForm.encodeKeys(schema, rows.batch());
    List<Place> places = new ArrayList<>();
    for (int row = 0; row < keys.size() && places.size() < 2; row++) {
      int start = keys.start(row);
      if (Arrays.equals(keys.data(), start, start + keys.length(row), key, 0, key.length)) {
        places.add(rows.place(row));
      }
    }
    return places;
  }

  private static String describe(List<Column> columns, Batch key) {
    List<String> parts = new ArrayList<>();
    for (int part = 0; part < columns.size(); part++) {
      Column column = columns.get(part);
      String value =
          ValueText.format(
              column.type(),
              Objects.requireNonNull(Values.get(column.type(), key.column(part), 0)));
      parts.add(
          column.name() + " = " + (column.type().isNumber() ? value : ValueText.quote(value)));
    }
    return "(" + String.join(", ", parts) + ")";
  }
}
