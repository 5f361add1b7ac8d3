package dev.stoa.cli.load;

import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns the fields of one piece into vectors. */
final class RowsBuilder implements FieldSink {
  private final Schema schema;
  private final int[] columnOfField;
  private final String file;
  private final @Nullable Inference inference;
  private final VectorBuilder[] builders;
  private final long[] lines;
  private int rows;

  /** Held until the record ends, because a wrong number of fields would explain it better. */
  private @Nullable Failure badValue;

  private int badColumn;

  /** {@code inference}, if given, sees every value that could change a type. */
  RowsBuilder(
      Schema schema, int[] columnOfField, String file, int maxRows, @Nullable Inference inference) {
    this.schema = schema;
    this.columnOfField = columnOfField;
    this.file = file;
    this.inference = inference;
    this.builders =
        schema.types().stream()
            .map(type -> new VectorBuilder(type, maxRows))
            .toArray(VectorBuilder[]::new);
    this.lines = new long[maxRows];
  }

  @Override
  public void field(int field, char[] text, int start, int length, boolean quoted) {
    int column = columnOfField[field];
    VectorBuilder out = builders[column];
    if (length == 0 && !(quoted && out.type().kind() == DataType.Kind.VARCHAR)) {
      out.appendNull();
      return;
    }
    boolean parsed = ValueText.tryParse(text, start, length, out);
    // A time that parses confirms its guessed type, but a number may be 042, and a text may be 42.
    if (inference != null && !(parsed && out.type().isTemporal())) {
      inference.observe(column, text, start, length);
    }
    if (!parsed && badValue == null) {
      badValue = ValueText.refusal(out.type(), new String(text, start, length));
      badColumn = column;
    }
  }

  @Override
  public void endRecord(long line) {
    if (badValue != null) {
      throw new Place(file, line)
          .badValue(badValue.code(), schema.columns().get(badColumn).name(), badValue.getMessage());
    }
    lines[rows++] = line;
  }

  /** Returns the records that ended well, with defaults in the columns that the file lacks. */
  Rows build() {
    List<Vector> columns = new ArrayList<>();
    for (VectorBuilder builder : builders) {
      Vector vector =
          builder.size() == 0
              ? schema.columns().get(columns.size()).defaults(rows)
              : builder.build();
      columns.add(
          vector.size() == rows ? vector : vector.take(IntStream.range(0, rows).toArray(), rows));
    }
    return new Rows(schema, new Batch(columns, rows), file, lines);
  }
}
