package dev.stoa.trojan.host;

import dev.stoa.core.type.DataType;
import java.sql.JDBCType;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A column of a query's result, as the host describes it. */
public record ResultColumn(String label, JDBCType type, String typeName, int precision, int scale) {
  public static List<ResultColumn> of(ResultSetMetaData result) throws SQLException {
    List<ResultColumn> columns = new ArrayList<>();
    for (int column = 1; column <= result.getColumnCount(); column++) {
      String typeName = result.getColumnTypeName(column);
      JDBCType type = switch (typeName) { // The drivers give these the codes of other types.
            case "bool" -> JDBCType.BOOLEAN;
            case "timestamptz" -> JDBCType.TIMESTAMP_WITH_TIMEZONE;
            case "money", "UUID" -> JDBCType.OTHER;
            default -> JDBCType.valueOf(result.getColumnType(column));
          };
      columns.add(
          new ResultColumn(
              result.getColumnLabel(column),
              type,
              // PostgreSQL's also names an integer column after its default.
              type == JDBCType.INTEGER || type == JDBCType.BIGINT || type == JDBCType.SMALLINT
                  ? type.name()
                  : typeName,
              result.getPrecision(column),
              result.getScale(column)));
    }
    return columns;
  }

  /** Returns what a rewritten query must keep of it. */
  public List<String> shape() {
    return List.of(label, typeName);
  }

  /** Returns the type of a number, for a CAST. */
  public String castType() {
    return type == JDBCType.NUMERIC || type == JDBCType.DECIMAL
        ? precision > 0 ? "NUMERIC(" + precision + "," + scale + ")" : "NUMERIC"
        : typeName;
  }

  /** Returns whether the host gives values of the same class and scale as a type of Stoa's has. */
  public boolean isLike(DataType own) {
    return switch (own.kind()) {
      case INT -> type == JDBCType.INTEGER;
      case BIGINT -> type == JDBCType.BIGINT;
      case DECIMAL ->
          (type == JDBCType.NUMERIC || type == JDBCType.DECIMAL)
              && (precision == 0 || scale == own.scale());
      default -> false;
    };
  }

  /** Reads a value, with the classes of java.time for dates and times. */
  public @Nullable Object read(ResultSet rows, int column) throws SQLException {
    return switch (type) {
      case DATE -> rows.getObject(column, LocalDate.class);
      case TIMESTAMP -> rows.getObject(column, LocalDateTime.class);
      case TIMESTAMP_WITH_TIMEZONE -> rows.getObject(column, OffsetDateTime.class);
      default -> rows.getObject(column);
    };
  }
}
