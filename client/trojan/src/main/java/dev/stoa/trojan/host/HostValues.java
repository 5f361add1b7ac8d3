package dev.stoa.trojan.host;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.core.vector.VectorBuilder;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import org.jspecify.annotations.Nullable;

/** Moves single values between JDBC and vectors. */
public final class HostValues {
  private HostValues() {}

  /** Returns a value in the class that JDBC has for it. */
  public static @Nullable Object get(DataType type, Vector vector, int row) {
    return type.kind() == DataType.Kind.VARBINARY && !vector.isNull(row)
        ? ((BytesVector) vector).get(row)
        : Values.get(type, vector, row);
  }

  /** Appends a value of a column that has a type, or throws {@link UnfitValue}. */
  public static void append(HostColumn column, ResultSet rows, int position, VectorBuilder out)
      throws SQLException {
    append(
        column,
        switch (out.type().kind()) {
          case DATE -> rows.getObject(position, LocalDate.class);
          case TIMESTAMP -> rows.getObject(position, LocalDateTime.class);
          default -> rows.getObject(position);
        },
        out);
  }

  static void append(HostColumn column, @Nullable Object value, VectorBuilder out) {
    long before = out.valueBytes();
    try {
      Values.append(out, value);
    } catch (Failure e) {
      throw new UnfitValue(column);
    }
    if (out.valueBytes() - before > Limits.CELL_BYTES) {
      throw new UnfitValue(column);
    }
  }
}
