package dev.stoa.core.stripe;

import dev.stoa.core.error.Failure;
import dev.stoa.core.key.OrderedForm;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.PlainBytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.wire.BatchWire;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.ErrorDetail;
import java.util.List;
import java.util.StringJoiner;

/** The failures that refuse a key, given in ordered form, because it is taken or missing. */
public final class KeyFailures {
  /** The message abridges a longer value; the failure's detail has it whole. */
  private static final int MAX_SHOWN_CHARACTERS = 100;

  private KeyFailures() {}

  public static Failure amongNewRows(Schema schema, byte[] key) {
    return failure(
        ErrorCode.DUPLICATE_KEY,
        schema,
        key,
        false,
        "occurs more than once in the new rows. Remove the repeats, or choose a key that is unique.");
  }

  public static Failure inTable(Schema schema, String table, byte[] key) {
    return failure(
        ErrorCode.DUPLICATE_KEY,
        schema,
        key,
        true,
        "is already in table '" + table + "'. Leave out the rows that the table has.");
  }

  public static Failure missing(Schema schema, String table, byte[] key) {
    return failure(ErrorCode.ROW_NOT_FOUND, schema, key, false, "is not in table '" + table + "'.");
  }

  /** Returns a DUPLICATE_KEY that says something else of the key that another names. */
  public static Failure reworded(Schema schema, Failure duplicate, String problem) {
    Batch key =
        BatchWire.read(
            duplicate.detail().getKey(), schema.keyColumns().stream().map(Column::type).toList());
    return failure(ErrorCode.DUPLICATE_KEY, schema, new Keys(key).orderedForm(0), false, problem);
  }

  /** Returns a key as messages show it, such as {@code (id = 7)}. */
  public static String describe(Schema schema, byte[] key) {
    return describe(schema.keyColumns(), decode(schema, key), 0);
  }

  /** Returns one row of some columns as messages show it. */
  public static String describe(List<Column> columns, Batch values, int row) {
    StringJoiner cells = new StringJoiner(", ", "(", ")");
    for (int i = 0; i < columns.size(); i++) {
      cells.add(columns.get(i).name() + " = " + show(columns.get(i).type(), values.column(i), row));
    }
    return cells.toString();
  }

  private static Batch decode(Schema schema, byte[] key) {
    return OrderedForm.decode(
        schema.keyColumns().stream().map(Column::type).toList(),
        new PlainBytesVector(key, new int[] {0, key.length}, 1, null));
  }

  private static Failure failure(
      ErrorCode code, Schema schema, byte[] key, boolean inTable, String problem) {
    return new Failure(
        ErrorDetail.newBuilder()
            .setCode(code)
            .setMessage("Key " + describe(schema, key) + " " + problem)
            .setKey(BatchWire.write(decode(schema, key)))
            .setKeyInTable(inTable)
            .build(),
        null);
  }

  /** Returns a value as messages show it. */
  public static String show(DataType type, Vector values, int row) {
    Object value = Values.get(type, values, row);
    if (value == null) {
      return "NULL";
    }
    String text = ValueText.format(type, value);
    if (text.codePointCount(0, text.length()) > MAX_SHOWN_CHARACTERS) {
      text = text.substring(0, text.offsetByCodePoints(0, MAX_SHOWN_CHARACTERS)) + "...";
    }
    return type.kind() == DataType.Kind.VARCHAR ? "'" + text + "'" : text;
  }
}
