package dev.stoa.benchmarks;

import dev.stoa.deploy.tpch.TpchTable;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Properties;

/** DuckDB in this process, on a database file, with a thread for each core that Stoa sees. */
public final class DuckDb implements SqlPeer {
  static final String NAME = "DuckDB";

  private final Path file;
  private Connection connection;

  public DuckDb(Path file) throws SQLException {
    this.file = file;
    this.connection = open(file);
  }

  private static Connection open(Path file) throws SQLException {
    Properties settings = new Properties();
    settings.setProperty("threads", Integer.toString(Runtime.getRuntime().availableProcessors()));
    settings.setProperty("autoinstall_known_extensions", "false");
    settings.setProperty("autoload_known_extensions", "false");
    return DriverManager.getConnection("jdbc:duckdb:" + file, settings);
  }

  /** Creates a table and fills it. */
  public void load(TpchTable table, Path csv) throws SQLException {
    execute(table.createStatement());
    copy(table, csv);
  }

  /** Fills a table, and returns once its rows are compressed in the database file. */
  void copy(TpchTable table, Path csv) throws SQLException {
    execute("COPY " + table.tableName() + " FROM " + quote(csv) + " (FORMAT csv, HEADER)");
    execute("CHECKPOINT");
  }

  void writeParquet(TpchTable table, Path parquet) throws SQLException {
    execute(
        "COPY %s TO %s (FORMAT parquet, COMPRESSION zstd)"
            .formatted(table.tableName(), quote(parquet)));
  }

  void execute(String sql) throws SQLException {
    Jdbc.execute(connection, sql);
  }

  /** Returns a statement that is closed with the database. */
  PreparedStatement prepare(String sql) throws SQLException {
    return connection.prepareStatement(sql);
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public String numbers(int count) {
    return "range(" + count + ") AS n(i)";
  }

  @Override
  public void commit(List<String> statements) throws SQLException {
    Jdbc.commit(connection, statements);
    execute("CHECKPOINT");
  }

  @Override
  public Answer query(String sql) throws SQLException {
    return Jdbc.query(connection, sql);
  }

  /** Empties DuckDB's own cache. */
  void reopen() throws SQLException {
    connection.close();
    connection = open(file);
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }

  private static String quote(Path path) {
    return "'" + path.toString().replace("'", "''") + "'";
  }
}
