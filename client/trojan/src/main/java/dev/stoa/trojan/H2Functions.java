package dev.stoa.trojan;

import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.ResultColumn;
import dev.stoa.trojan.rewrite.Plan;
import dev.stoa.trojan.rewrite.QueryText;
import java.sql.Connection;
import java.sql.JDBCType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.h2.tools.SimpleResultSet;
import org.h2.tools.SimpleRowSource;
import org.jspecify.annotations.Nullable;

/**
 * Table functions for H2, which passes the connection itself. Their arguments are constants: a
 * table's name, and lists and conditions in SQL. NULL stands for an empty list or no condition.
 * What the columns cannot serve comes from the row table. Stored databases name this class.
 */
public final class H2Functions {
  private static final Plan.Purpose WHOLE_OR_NOT_AT_ALL = new Plan.Purpose(false, true, true);

  private static final Pattern QUOTED = Pattern.compile("'[^']*+'|\"[^\"]*+\"");
  private static final Pattern BEYOND_EXPRESSIONS = Pattern.compile("[;`]|--|//|/\\*|\\$\\$");

  private H2Functions() {}

  /** {@code TROJAN_SCAN('sales')} gives all rows. */
  public static ResultSet scan(Connection connection, @Nullable String table) throws SQLException {
    return select(connection, table, null, null);
  }

  /** {@code TROJAN_SELECT('sales', 'id, price', 'price > 5')} projects and filters. */
  public static ResultSet select(
      Connection connection,
      @Nullable String table,
      @Nullable String columns,
      @Nullable String condition)
      throws SQLException {
    return run(connection, table, orAll(columns), condition, null);
  }

  /**
   * {@code TROJAN_AGGREGATE('sales', 'city', 'SUM(price) AS total', NULL)} gives the groups first.
   */
  public static ResultSet aggregate(
      Connection connection,
      @Nullable String table,
      @Nullable String groups,
      @Nullable String aggregates,
      @Nullable String condition)
      throws SQLException {
    String list =
        Stream.of(groups, aggregates)
            .filter(H2Functions::isGiven)
            .collect(Collectors.joining("\n, "));
    return run(connection, table, list, condition, groups);
  }

  /**
   * {@code STOA_TABLE('host:port', 'trips', 'id, fare', 'fare > 5')} reads a table of a Stoa
   * cluster, whose nodes project and filter. The condition is in Stoa's SQL.
   */
  public static ResultSet stoa(
      Connection connection,
      @Nullable String address,
      @Nullable String table,
      @Nullable String columns,
      @Nullable String condition)
      throws SQLException {
    return ClusterRows.read(
        Host.of(connection),
        required(address, "address"),
        required(table, "table"),
        orAll(columns),
        isGiven(condition) ? condition : null,
        isDescribing(connection));
  }

  private static ResultSet run(
      Connection connection,
      @Nullable String table,
      @Nullable String list,
      @Nullable String condition,
      @Nullable String groups)
      throws SQLException {
    Host host = Host.of(connection);
    String sql =
        "SELECT "
            + list
            + "\nFROM "
            + QueryText.tableName(host, required(table, "table"))
            + (isGiven(condition) ? "\nWHERE " + condition : "")
            + (isGiven(groups) ? "\nGROUP BY " + groups : "");
    if (BEYOND_EXPRESSIONS.matcher(QUOTED.matcher(sql).replaceAll(" ")).find()) {
      throw new SQLException(
          "The arguments of a Trojan function cannot have comments, dollar quotes or semicolons.");
    }
    List<ResultColumn> columns = host.resultColumns(sql);
    SimpleResultSet rows =
        isDescribing(connection)
            ? new SimpleResultSet()
            : new SimpleResultSet(
                new Rows(Trojan.on(connection).query(sql, WHOLE_OR_NOT_AT_ALL), columns.size()));
    for (ResultColumn column : columns) {
      // With a precision, H2 would declare these as FLOAT.
      boolean floating = column.type() == JDBCType.DOUBLE || column.type() == JDBCType.REAL;
      rows.addColumn(
          column.label(),
          column.type().getVendorTypeNumber(),
          column.typeName(),
          floating ? -1 : column.precision(),
          column.scale());
    }
    return rows;
  }

  /** H2 first calls a function for its columns alone. */
  private static boolean isDescribing(Connection connection) throws SQLException {
    return connection.getMetaData().getURL().equals("jdbc:columnlist:connection");
  }

  private static String orAll(@Nullable String columns) {
    return columns == null || columns.isBlank() ? "*" : columns;
  }

  private static boolean isGiven(@Nullable String text) {
    return text != null && !text.isBlank();
  }

  private static String required(@Nullable String value, String what) throws SQLException {
    if (value == null) {
      throw new SQLException(
          "The " + what + " must be given as a constant, not as NULL or a parameter.");
    }
    return value;
  }

  private record Rows(TrojanResult result, int columns) implements SimpleRowSource {
    @Override
    @SuppressWarnings("NullAway") // H2 takes NULL values, but does not say so.
    public @Nullable Object @Nullable [] readRow() throws SQLException {
      if (!result.next()) {
        return null;
      }
      @Nullable Object[] row = new Object[columns];
      for (int column = 0; column < columns; column++) {
        row[column] = result.get(column + 1);
      }
      return row;
    }

    @Override
    public void close() {
      try {
        result.close();
      } catch (SQLException e) {
        throw new IllegalStateException(e);
      }
    }

    @Override
    public void reset() {}
  }
}
