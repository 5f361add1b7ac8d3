package dev.stoa.formats.read;

import com.google.common.base.Ascii;
import dev.stoa.core.error.Failure;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.RowCheck;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.formats.file.Place;
import dev.stoa.formats.record.Piece;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.RejectedRecord;
import java.util.Optional;
import java.util.function.ObjIntConsumer;

/**
 * Why a record cannot be loaded.
 *
 * @param column empty if it is about the whole record
 */
record Fault(ErrorCode code, String column, String reason) {
  private static final int MAX_TEXT = 1 << 20;

  /** Rows are checked this many at a time once one is bad, so that many bad ones stay quick. */
  private static final int WINDOW = 128;

  Failure toFailure(Place place) {
    return column.isEmpty()
        ? place.failure(code, reason)
        : Failure.of(code, "%s, column '%s': %s", place, column, reason);
  }

  RejectedRecord toReject(Piece piece, int record) {
    Place place = piece.place(record);
    return RejectedRecord.newBuilder()
        .setFile(place.file())
        .setLine(place.line())
        .setColumn(column)
        .setReason(reason)
        .setText(Ascii.truncate(piece.text(record), MAX_TEXT, "..."))
        .build();
  }

  /** Gives the rows with a value that the table cannot store: all of them, or only the first. */
  static void find(Schema schema, Batch batch, boolean all, ObjIntConsumer<Fault> consumer) {
    for (int from = 0, to = batch.rows();
        from < batch.rows();
        to = Math.min(batch.rows(), from + WINDOW)) {
      Batch part = to - from == batch.rows() ? batch : batch.slice(from, to);
      Optional<RowCheck.Violation> found = RowCheck.firstViolation(schema, part);
      if (found.isPresent()) {
        consumer.accept(of(schema, part, found.get()), from + found.get().row());
      }
      from = found.isEmpty() ? to : all ? from + found.get().row() + 1 : batch.rows();
    }
  }

  private static Fault of(Schema schema, Batch batch, RowCheck.Violation violation) {
    Column column = schema.columns().get(violation.column());
    Vector vector = batch.column(violation.column());
    // A number that does not fit its type is shown as the widest would hold it.
    DataType type =
        column.type().isExactNumber()
            ? DataType.decimal(Limits.DECIMAL_DIGITS, column.type().scale())
            : column.type();
    Object value = Values.get(type, vector, violation.row());
    String subject =
        value == null
            ? "the field is empty"
            : ValueText.quote(ValueText.format(type, value)) + " is refused";
    return new Fault(violation.code(), column.name(), subject + ": " + violation.problem() + ".");
  }
}
