package dev.stoa.core.vector;

import com.google.common.base.Utf8;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * Finds values that a table cannot store. Clients ask so as to name the row, and nodes to be safe.
 */
public final class RowCheck {
  /** A bad cell, by its positions in the batch, and what is wrong with it as a phrase. */
  public record Violation(int row, int column, ErrorCode code, String problem) {}

  private RowCheck() {}

  /** Returns the earliest bad cell of a batch that has all of the table's columns, if any. */
  public static Optional<Violation> firstViolation(Schema schema, Batch batch) {
    List<Violation> found = new ArrayList<>();
    for (int column = 0; column < batch.columns().size(); column++) {
      checkColumn(schema.columns().get(column), column, batch.column(column)).ifPresent(found::add);
    }
    checkKeyLength(schema, batch).ifPresent(found::add);
    return found.stream().min(Comparator.comparingInt(Violation::row));
  }

  /** Fails at the earliest bad cell, if there is one. */
  public static void require(Schema schema, Batch batch) {
    firstViolation(schema, batch)
        .ifPresent(
            violation -> {
              throw Failure.of(
                  violation.code(),
                  "Cannot store column '%s' of row %d of a batch: %s.",
                  schema.columns().get(violation.column()).name(),
                  violation.row() + 1,
                  violation.problem());
            });
  }

  private static Optional<Violation> checkColumn(Column column, int position, Vector vector) {
    DataType type = column.type();
    boolean valuesFit =
        vector instanceof DoubleVector
            || (vector instanceof IntegerVector integers
                && type.holds(integers.min())
                && type.holds(integers.max()))
            || (vector instanceof PlainBytesVector strings && isShortAscii(strings));
    if (valuesFit && (column.nullable() || vector.nulls() == null)) {
      return Optional.empty();
    }
    for (int row = 0; row < vector.size(); row++) {
      if (vector.isNull(row)) {
        if (!column.nullable()) {
          return violation(row, position, ErrorCode.INVALID_VALUE, "the column cannot be NULL");
        }
      } else if (vector instanceof BytesVector strings) {
        if (strings.length(row) > Limits.CELL_BYTES) {
          return violation(
              row,
              position,
              ErrorCode.LIMIT_EXCEEDED,
              "the value is over the limit of 16 MiB a cell");
        }
        if (type.kind() == DataType.Kind.VARCHAR
            && !Utf8.isWellFormed(strings.data(), strings.start(row), strings.length(row))) {
          return violation(row, position, ErrorCode.INVALID_VALUE, "the text is not UTF-8");
        }
      } else if (!valuesFit && !type.holds(WideVector.valueAt(vector, row))) {
        return violation(
            row, position, ErrorCode.INVALID_VALUE, "the value does not fit in " + type);
      }
    }
    return Optional.empty();
  }

  private static boolean isShortAscii(PlainBytesVector strings) {
    byte[] data = strings.data();
    int end = strings.offsets()[strings.size()];
    long seen = 0;
    int at = 0;
    for (; at + Long.BYTES <= end; at += Long.BYTES) {
      seen |= LittleEndian.getLong(data, at);
    }
    for (; at < end; at++) {
      seen |= data[at];
    }
    return end <= Limits.CELL_BYTES && (seen & 0x8080808080808080L) == 0;
  }

  /** A string counts with its length, and any other value as eight bytes. */
  private static Optional<Violation> checkKeyLength(Schema schema, Batch batch) {
    int[] lengths = new int[schema.hasKey() ? batch.rows() : 0];
    for (int id : schema.keyColumnIds()) {
      int position = schema.positionOf(id);
      Vector vector = batch.column(position);
      for (int row = 0; row < lengths.length; row++) {
        lengths[row] += vector instanceof BytesVector strings ? strings.length(row) : Long.BYTES;
        if (lengths[row] > Limits.KEY_BYTES) {
          return violation(
              row, position, ErrorCode.LIMIT_EXCEEDED, "the key is over the limit of 4 KiB");
        }
      }
    }
    return Optional.empty();
  }

  private static Optional<Violation> violation(
      int row, int column, ErrorCode code, String problem) {
    return Optional.of(new Violation(row, column, code, problem));
  }
}
