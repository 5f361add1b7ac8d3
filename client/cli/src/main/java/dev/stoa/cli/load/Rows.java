package dev.stoa.cli.load;

import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.core.vector.Values;
import java.util.List;
import java.util.Optional;

/** The rows of one piece, and where each row came from. */
final class Rows {
  private final Schema schema;
  private final Batch batch;
  private final String file;
  private final long[] lines;

  Rows(Schema schema, Batch batch, String file, long[] lines) {
    this.schema = schema;
    this.batch = batch;
    this.file = file;
    this.lines = lines;
  }

  List<Column> columns() {
    return schema.columns();
  }

  Batch batch() {
    return batch;
  }

  Place place(int row) {
    return new Place(file, lines[row]);
  }

  /** Fails on the first value that the table cannot store. */
  void check() {
    Optional<RowCheck.Violation> found = RowCheck.firstViolation(schema, batch);
    if (found.isPresent()) {
      RowCheck.Violation violation = found.get();
      Column column = schema.columns().get(violation.column());
      Object value = Values.get(column.type(), batch.column(violation.column()), violation.row());
      String subject =
          value == null
              ? "the field is empty"
              : ValueText.quote(ValueText.format(column.type(), value)) + " is refused";
      throw place(violation.row())
          .badValue(violation.code(), column.name(), subject + ": " + violation.problem() + ".");
    }
  }
}
