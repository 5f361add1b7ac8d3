package dev.stoa.trojan.host;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.stoa.core.vector.Batch;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;

/** A row database, through one connection. For one thread. */
public abstract sealed class Host permits H2Host, PostgresHost {
  /** Takes the rows of a result, one after another. */
  public interface RowReader {
    void read(ResultSet row) throws SQLException;
  }

  /** What a query takes and gives, by its plan. */
  public record Forecast(double nanos, double rows) {}

  /** Computes what AVG gives, from an exact sum of one or more values. */
  public interface Average {
    Object of(BigDecimal sum, long count);
  }

  public static final int FETCH_ROWS = 8192;

  final Connection connection;

  Host(Connection connection) {
    this.connection = connection;
  }

  public static Host of(Connection connection) throws SQLException {
    String product = connection.getMetaData().getDatabaseProductName();
    return switch (product) {
      case "H2" -> new H2Host(connection);
      case "PostgreSQL" -> new PostgresHost(connection);
      default ->
          throw new SQLFeatureNotSupportedException(
              "Trojan Columns live in H2 and PostgreSQL, not in " + product + ".");
    };
  }

  public final Connection connection() {
    return connection;
  }

  /** Returns what the host makes of a name that is not quoted. */
  public abstract String fold(String name);

  /** Returns the table that a name of one or two parts means, whether or not it exists. */
  public abstract TableName resolve(List<String> name) throws SQLException;

  public abstract boolean exists(TableName table) throws SQLException;

  /** Returns whether a table has Trojan Columns that this user may read. */
  public abstract boolean hasColumns(TableName table) throws SQLException;

  public abstract Optional<HostTable> describe(TableName table) throws SQLException;

  public final SideTables sides(TableName table) {
    Function<String, TableName> side =
        suffix -> new TableName(table.schema(), table.name() + fold(suffix));
    return new SideTables(
        side.apply("_trojan"), side.apply("_trojan_changes"), side.apply("_trojan_info"));
  }

  /** Makes the side tables, empty. */
  public void createSides(TableName table) throws SQLException {
    SideTables sides = sides(table);
    for (TableName side : sides.inOrderOfDropping()) {
      if (side.name().getBytes(StandardCharsets.UTF_8).length > maxNameBytes()) {
        throw new SQLException(
            "The name " + side + " would be too long for the host. Give the table a shorter one.");
      }
      if (exists(side)) {
        throw new SQLException(
            side + " exists already. Refresh or drop the Trojan Columns, or rename that table.");
      }
    }
    execute("CREATE TABLE " + sides.info() + " (definition " + binaryType() + " NOT NULL)");
    execute("CREATE TABLE " + sides.changes() + " (sign INT NOT NULL, row_text VARCHAR NOT NULL)");
    execute(
        "CREATE TABLE "
            + sides.blobs()
            + " (segment_id INT, attribute_id INT, blob_data "
            + binaryType()
            + " NOT NULL, PRIMARY KEY (attribute_id, segment_id))");
  }

  /** Puts the triggers in place, and returns once no writer that they missed is still open. */
  public abstract void record(TableName table) throws SQLException;

  /** Removes whatever there is of the triggers and the side tables. */
  public void dropAll(TableName table) throws SQLException {
    for (TableName side : sides(table).inOrderOfDropping()) {
      execute("DROP TABLE IF EXISTS " + side);
    }
  }

  /** Begins a transaction at the connection's own isolation, or joins the caller's. */
  public final Transaction begin() throws SQLException {
    return new Transaction(connection, Connection.TRANSACTION_NONE);
  }

  /**
   * Begins to read some tables, at one snapshot if the host can, or joins the caller's transaction.
   */
  public abstract Transaction beginReading(List<TableName> tables) throws SQLException;

  /** Waits for any other refresh of a table, and then takes a snapshot. */
  public abstract Transaction beginRefreshing(TableName table) throws SQLException;

  /** Returns whether all statements of the open transaction see one snapshot. */
  public abstract boolean keepsSnapshot() throws SQLException;

  /** Returns whether a single statement sees a table and its side tables at the same moment. */
  public abstract boolean isolatesStatements() throws SQLException;

  /** Returns whether TRUNCATE fires no trigger, so that the rows must be counted to notice it. */
  public abstract boolean truncatesSilently();

  public abstract String binaryType();

  /** Returns a true condition that keeps the host from answering with an earlier result. */
  public abstract String alwaysAnew();

  /** Reads some columns of all rows, in bounded memory. */
  public abstract void scan(TableName table, List<HostColumn> columns, RowReader reader)
      throws SQLException;

  /** Prepares a query whose result is mostly binary. */
  public PreparedStatement prepareForBlobs(String sql) throws SQLException {
    return connection.prepareStatement(sql);
  }

  /** Fails with the host's own error if the query is wrong. Does not run it. */
  public final List<ResultColumn> resultColumns(String sql) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      return ResultColumn.of(statement.getMetaData());
    }
  }

  public abstract Forecast forecast(String sql) throws SQLException;

  public abstract double nanosToScanRow();

  public abstract double nanosToTakeRow(int columns);

  /** Returns how SQL refers to a temporary table. */
  public abstract String temporary(String name);

  /** Throws {@link Unsuited} if the session can have no temporary table. */
  public abstract void handOver(TemporaryTable table, List<Batch> rows) throws SQLException;

  /** Has the planner prefer to join handed rows through indexes, until the transaction ends. */
  public void favourIndexes() throws SQLException {}

  /** Returns SQL for what AVG gives, from SQL for an exact sum and a count that may be zero. */
  public abstract String average(String sum, String count, ResultColumn result);

  /** Returns nothing if only the host can tell how many digits it would give. */
  public abstract Optional<Average> average(ResultColumn result);

  /** Returns whether text in a literal equals that text with blanks added, in a CHAR column. */
  public abstract boolean padsLiterals();

  /** Returns whether {@code _} in a pattern stands for a code point. */
  public abstract boolean matchesCodePoints();

  abstract int maxNameBytes();

  /** Runs a statement without parameters, and returns the number of rows that it changed. */
  @CanIgnoreReturnValue
  public final long execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql);
      return statement.getLargeUpdateCount();
    }
  }

  public final void update(String sql, Object... parameters) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      bind(statement, parameters);
      statement.executeUpdate();
    }
  }

  public final void query(String sql, RowReader reader, Object... parameters) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      bind(statement, parameters);
      statement.setFetchSize(FETCH_ROWS);
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          reader.read(rows);
        }
      }
    }
  }

  /** Returns the first column of a query's rows. */
  final List<String> texts(String sql, Object... parameters) throws SQLException {
    List<String> texts = new ArrayList<>();
    query(sql, row -> texts.add(row.getString(1)), parameters);
    return texts;
  }

  /** Returns the one value of a query, or zero if it has no row. */
  public final long number(String sql, Object... parameters) throws SQLException {
    long[] number = {0};
    query(sql, row -> number[0] = row.getLong(1), parameters);
    return number[0];
  }

  static String names(List<HostColumn> columns) {
    return columns.stream()
        .map(column -> TableName.quote(column.name()))
        .collect(Collectors.joining(", "));
  }

  /** Runs a transaction's first steps, and ends it if they fail. */
  static Transaction started(Transaction transaction, Steps steps) throws SQLException {
    try {
      steps.run();
      return transaction;
    } catch (SQLException | RuntimeException e) {
      transaction.close();
      throw e;
    }
  }

  interface Steps {
    void run() throws SQLException;
  }

  private static void bind(PreparedStatement statement, Object[] parameters) throws SQLException {
    for (int i = 0; i < parameters.length; i++) {
      statement.setObject(i + 1, parameters[i]);
    }
  }
}
