package dev.stoa.benchmarks;

import java.sql.SQLException;
import java.util.List;

/** A database that restructures tables by running queries. */
interface SqlPeer extends AutoCloseable {
  String name();

  /** Returns a table, for a FROM clause, whose BIGINT column {@code i} counts from zero. */
  String numbers(int count);

  /** Runs some statements as one transaction, and returns once their tables are durable. */
  void commit(List<String> statements) throws SQLException;

  /** Gives the planner what it needs to join on a table's key as fast as it can. */
  default void prepareJoin(String table, String key) throws SQLException {}

  Answer query(String sql) throws SQLException;

  @Override
  void close() throws SQLException;
}
