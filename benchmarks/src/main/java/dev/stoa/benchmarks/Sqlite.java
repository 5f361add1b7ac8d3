package dev.stoa.benchmarks;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;

/** SQLite in this process, on a database file, with a cache that holds every table. */
final class Sqlite implements SqlPeer {
  private static final List<String> PRAGMAS =
      List.of("synchronous = FULL", "cache_size = -2000000", "temp_store = MEMORY");

  private final Connection connection;

  Sqlite(Path file) throws SQLException {
    this.connection = DriverManager.getConnection("jdbc:sqlite:" + file);
    for (String pragma : PRAGMAS) {
      Jdbc.execute(connection, "PRAGMA " + pragma);
    }
  }

  @Override
  public String name() {
    return "SQLite";
  }

  @Override
  public String numbers(int count) {
    return "(WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < "
        + count
        + ") SELECT i FROM n)";
  }

  @Override
  public void commit(List<String> statements) throws SQLException {
    Jdbc.commit(connection, statements);
  }

  /** It has no hash join. */
  @Override
  public void prepareJoin(String table, String key) throws SQLException {
    Jdbc.execute(connection, "CREATE UNIQUE INDEX %s_key ON %1$s (%s)".formatted(table, key));
  }

  @Override
  public Answer query(String sql) throws SQLException {
    return Jdbc.query(connection, sql);
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}
